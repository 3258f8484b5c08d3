"""The files that describe an instance: JSON, VRPLIB, site tables and settings."""
