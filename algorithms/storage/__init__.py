"""Where data are stored, and how outputs get there whole. Nothing here knows of a job."""
