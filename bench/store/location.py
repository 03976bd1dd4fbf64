"""Where a live store may stand. Its log needs locks and shared memory, which a share lacks."""

from pathlib import Path, PurePath

import psutil

from metrology.errors import InputError

_NETWORK = {
    "afpfs", "afs", "ceph", "cifs", "davfs", "fuse.glusterfs", "fuse.gvfsd-fuse", "fuse.rclone",
    "fuse.sshfs", "lustre", "nfs", "nfs4", "smb3", "smbfs", "webdav",
}  # fmt: skip


def refuse_network_drive(folder: Path) -> None:
    if is_remote(folder.resolve()):
        raise InputError(
            f"{folder} is on a network drive, where a run cannot be recorded safely: "
            "use a folder on this PC, and copy it to the network afterwards"
        )


def is_remote(path: PurePath) -> bool:
    drive = path.drive.removeprefix("\\\\?\\")
    if drive.upper().startswith(("\\\\", "UNC")):
        return True
    try:
        mounts = [m for m in psutil.disk_partitions(all=True) if path.is_relative_to(m.mountpoint)]
    except OSError:
        return False
    # Of two mounts at one point, as an automounter makes them, the later one is on top.
    mount = max(reversed(mounts), key=lambda m: len(m.mountpoint), default=None)
    return mount is not None and (mount.fstype in _NETWORK or "remote" in mount.opts.split(","))
