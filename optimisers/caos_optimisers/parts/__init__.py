"""What the built-in optimisers are made of. Not a public interface."""
