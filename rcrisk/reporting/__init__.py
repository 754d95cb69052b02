"""What the commands share for their output: the kit of a page, and storing and writing results."""
