"""The pages. Each turns controls into specs, and results into figures and sentences."""
