"""A batch's yield, its review, its hold, and what needs attention."""
