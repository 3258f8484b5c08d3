"""dsirp's version. It lives in the lowest package, so that every saved file can record it."""

VERSION = "0.3.0"
