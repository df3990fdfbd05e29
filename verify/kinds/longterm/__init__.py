"""The ingredients of boundedness, permanence and global stability. The method is in docs/global.md."""
