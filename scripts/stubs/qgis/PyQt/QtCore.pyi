from PyQt5.QtCore import *  # noqa: F403
