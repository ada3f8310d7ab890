"""The filters on variants, and what users are told of them."""
