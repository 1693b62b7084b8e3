"""What both methods of SM.2157 Annex 3 share: corrections, uncertainty, the weighting factor."""
