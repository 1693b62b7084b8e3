"""The browser console: another operator of the same engine, behind a small web server."""
