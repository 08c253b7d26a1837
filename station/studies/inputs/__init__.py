"""What the studies read: a table file or a store's series, and the lab measurements attached to it."""
