"""The worker process, the tasks it runs, and the handle that Blender holds."""
