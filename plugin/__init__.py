"""The desktop: menu, panel and map tools."""
