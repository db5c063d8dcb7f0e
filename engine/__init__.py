"""Everything that computes. It never imports bpy, and its kernels run only in the worker."""
