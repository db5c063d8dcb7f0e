"""Drawing the panels without a window, where Blender has no layouts to draw into.

This layout checks each call against Blender's own description of UILayout, its icons, the operators
and the properties.
"""

from types import SimpleNamespace


class CheckedLayout:
    def __init__(self, bpy, shown, unfolded=True):
        vars(self).update(bpy=bpy, shown=shown, unfolded=unfolded, enabled=True)

    def __setattr__(self, name, value):
        assert name in self.bpy.types.UILayout.bl_rna.properties
        vars(self)[name] = value

    def __getattr__(self, name):
        parameters = self.bpy.types.UILayout.bl_rna.functions[name].parameters

        def call(*arguments, **keywords):
            assert keywords.keys() <= set(parameters.keys()), name
            if "icon" in keywords:
                assert keywords["icon"] in parameters["icon"].enum_items
            self.shown.append(keywords.get("text", ""))
            if keywords.get("icon") == "ERROR":
                self.shown.append("[error]")
            if name == "prop":
                assert arguments[0].bl_rna.properties[arguments[1]].description
                self.shown.append(arguments[1])
            if name.startswith("operator"):
                self.shown.append(arguments[0])
                module, operator = arguments[0].split(".")
                assert getattr(getattr(self.bpy.ops, module), operator).get_rna_type().description
                return self.bpy.context.window_manager.operator_properties_last(arguments[0])
            if name == "menu":
                draw = getattr(self.bpy.types, arguments[0]).draw
                draw(SimpleNamespace(layout=self), self.bpy.context)
            child = CheckedLayout(self.bpy, self.shown, self.unfolded)
            is_open = self.unfolded or not keywords.get("default_closed")
            return {"icon": 0, "panel": (child, child if is_open else None)}.get(name, child)

        return call


def drawn(bpy):
    """The texts, properties and operators of all panels that show."""
    from tilewright import panels

    shown = []
    for panel in panels.CLASSES:
        if panel.poll(bpy.context):
            panel.draw(SimpleNamespace(layout=CheckedLayout(bpy, shown)), bpy.context)
    return " ".join(filter(None, shown))


def at_first_sight(bpy):
    """What each section of the viewport's tab shows before anything is unfolded, by its heading."""
    from tilewright import panels

    sections = {}
    for panel in panels.CLASSES:
        if panel.bl_space_type == "VIEW_3D" and panel.poll(bpy.context):
            heading, shown = [panel.bl_label], []
            header = SimpleNamespace(layout=CheckedLayout(bpy, heading))
            panel.draw_header_preset(header, bpy.context)
            if "DEFAULT_CLOSED" not in panel.bl_options:
                panel.draw(SimpleNamespace(layout=CheckedLayout(bpy, shown, False)), bpy.context)
            title = ": ".join(each.strip() for each in heading if each)
            assert title not in sections
            sections[title] = " ".join(filter(None, shown))
    return sections
