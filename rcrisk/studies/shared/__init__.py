"""Analysis steps that several commands share, such as solving a member's nominal section."""
