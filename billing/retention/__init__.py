"""Moving old billed calls out of the call table into archives, and back again."""
