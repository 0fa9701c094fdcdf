"""Why the editor cannot start on this machine, and what to do about it. Nothing here imports Qt."""

import os
import platform
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

HEADLESS = "The commands need no window: try `morphloom run aneurysms -o out`, or see `morphloom --help`."
# The package that holds a library, on Debian and on Fedora, where the library's own name does not tell.
_PACKAGES = {
    "libEGL": ("libegl1", "mesa-libEGL"),
    "libGL": ("libgl1", "mesa-libGL"),
    "libglib-2.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0": ("libglib2.0-0", "glib2"),
    "libdbus-1": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig": ("libfontconfig1", "fontconfig"),
    "libfreetype": ("libfreetype6", "freetype"),
    "libxcb-cursor": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util": ("libxcb-util1", "xcb-util"),
}


def lacks_display() -> bool:
    has_own_windows = sys.platform in ("win32", "darwin")
    return not has_own_windows and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")))


def no_display_advice() -> str:
    return f"The editor needs a display, and there is none. Run it on a desktop, or connect with `ssh -X`.\n{HEADLESS}"


def _missing_libraries() -> list[str]:
    """Every library that Qt's X11 plug-in needs and the system lacks, so that one installation is enough."""
    spec, ldd = find_spec("PySide6"), shutil.which("ldd")
    if spec and spec.origin and ldd:
        plug_in = Path(spec.origin).parent / "Qt" / "plugins" / "platforms" / "libqxcb.so"
        with suppress(OSError, subprocess.SubprocessError):
            listing = subprocess.run([ldd, plug_in], capture_output=True, text=True, timeout=10, check=False).stdout
            return re.findall(r"(\S+) => not found", listing)
    return []


def _packages(library: str) -> tuple[str, str]:
    name, _, version = library.partition(".so")
    version = version.strip(".").partition(".")[0]
    debian = name.lower() + ("-" if name[-1].isdigit() else "") + version
    return _PACKAGES.get(name, (debian, "libxcb" if name.startswith("libxcb") else name))


def failure_advice(said: str) -> str:
    """What to tell a user when Qt, having said this, cannot be imported or cannot open a window."""
    named = re.findall(r"(lib[\w.+-]+?\.so[\d.]*): cannot open shared object", said)
    if missing := list(dict.fromkeys((*named, *_missing_libraries()))):
        debian, fedora = (" ".join(dict.fromkeys(names)) for names in zip(*map(_packages, missing), strict=True))
        return (
            f"The editor needs system libraries that are not installed: {', '.join(missing)}.\n"
            f"  Debian, Ubuntu:  sudo apt install {debian}\n  Fedora:          sudo dnf install {fedora}\n{HEADLESS}"
        )
    if "No module named 'PySide6'" in said and sys.platform == "linux" and platform.machine() == "aarch64":
        return (
            "On Linux for ARM the editor is an extra, which needs glibc 2.39 or newer. "
            f'Install Morphloom again with it: pip install ".[editor]"\n{HEADLESS}'
        )
    if "No module named" in said:
        return f"The editor cannot start: {said}. Install Morphloom again, with its dependencies.\n{HEADLESS}"
    if "could not connect to display" in said or "wl_display" in said:
        display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY", "")
        return f"The editor cannot reach the display '{display}'. Check DISPLAY, or connect with `ssh -X`.\n{HEADLESS}"
    cause = said.strip().partition("\n")[0].rstrip(".")
    return f"The editor cannot open a window: {cause}. Check QT_QPA_PLATFORM and QT_PLUGIN_PATH.\n{HEADLESS}"
