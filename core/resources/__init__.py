"""From a block model to a statement: its checks, its classes and its tonnes."""
