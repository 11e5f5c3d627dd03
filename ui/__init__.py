"""The variogram editor, its parameter widget and the plugin's menu."""
