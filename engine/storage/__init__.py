"""The site database: its manifest, and writing that never leaves half a result."""
