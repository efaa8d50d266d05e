"""The codecs that Zarr finds by their entry points. Nothing else imports them."""
