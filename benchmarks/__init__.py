"""Speed, accuracy and memory beside other software. See docs/performance.md."""
