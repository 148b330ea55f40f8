"""Problems as users state them, and as the methods see them."""
