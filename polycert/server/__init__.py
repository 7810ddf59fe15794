"""The protocol of `polycert serve`: one JSON request on each line, and one reply to each."""
