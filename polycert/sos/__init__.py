"""Sum-of-squares programs, and the one path from them to exact witnesses."""
