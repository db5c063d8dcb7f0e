"""An asset library on disk, and the tree of sources that it is built from."""
