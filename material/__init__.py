"""All that touches Blender's data: images, node trees, properties and assets."""
