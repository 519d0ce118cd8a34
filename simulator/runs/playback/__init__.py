"""One path, drawn step by step: the pictures of the animation and of the dashboard."""
