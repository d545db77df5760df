"""`newton`, the one method that is ours."""
