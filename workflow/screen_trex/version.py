"""The release. Results of another release are computed again."""

VERSION = "0.4.0"
