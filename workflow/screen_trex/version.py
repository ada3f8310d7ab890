"""The release. Results of another release are computed again."""

VERSION = "0.5.0"
