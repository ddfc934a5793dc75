"""The processes of a live network other than the gateway: a site, and the airspace."""
