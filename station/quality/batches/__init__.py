"""A batch's yield, its review and its hold."""
