from PyQt5.sip import *  # noqa: F403
