"""What a driver is, and the drivers that come with Wirefield."""
