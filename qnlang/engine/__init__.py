"""The event loop. It sees records and numbers, never names, text or trees."""
