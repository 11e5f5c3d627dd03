"""A run's outputs: checked before anything is computed, and delivered together at the end."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.support.errors import Cancelled, KrigboxError, require
from ...core.support.feedback import Feedback
from . import formats, packages, sidecars, transfers
from .address import PACKAGES, Address, Content
from .loaded import Loaded, LoadedLayers
from .origins import Origin, with_sources
from .package_update import Update
from .sidecars import same_file
from .staging import Staging, has_room, let_go


class Delivery:
    """Writers ask it for a `staged` file, and `land` takes all those where they belong."""

    def __init__(
        self, staging: Staging, inputs: Sequence[Origin], loaded: LoadedLayers, feedback: Feedback
    ) -> None:
        self._staging, self._loaded, self._feedback = staging, loaded, feedback
        self._inputs = [source for origin in inputs for source in with_sources(origin)]
        self.addresses: dict[str, Address] = {}
        self._staged: dict[str, Path] = {}
        self._copies: dict[str, Path] = {}  # of the files that are appended to
        self._senders: list[Callable[[], None]] = []
        self._new_packages: dict[Path, Path] = {}
        self.protect(*(origin.path for origin in self._inputs if origin.path))

    def protect(self, *inputs: Path) -> None:
        """Add input files that came to light during the run."""
        self._staging.protect(*inputs)
        for address in self.addresses.values():
            if address.path is not None and not self._is_table(address):
                self._staging.require_spared(address.path, address.parameter)

    def expect(self, address: Address) -> None:
        """Refuse an output that could not land, or would do harm; otherwise make room for it."""
        name, path = address.parameter, address.path
        if address.database is not None:
            self._require_other_table(address, address.database)
            aside = Path(tempfile.gettempdir()) / "rows.gpkg"
            self._staged[name] = self._staging.scratch(aside, name)
        elif path is not None:
            require(
                not path.is_file() or os.access(path, os.W_OK),
                f"{name}: {path} is read-only. Choose another name, or make it writable.",
            )
            if address.remapping is not None:
                require(path.is_file(), f"{name}: there is no file {path} to append to.")
            address = self._with_table(address, path)
            if self._is_table(address):
                self._expect_table(address, path)
            else:
                self._expect_file(address, path)
            for layer in self._showing(address):
                require(
                    not layer.is_edited,
                    f"{name} would change the layer '{layer.name}', which is being edited. "
                    "Stop editing it, or choose another name.",
                )
        self.addresses[name] = address

    def staged(self, parameter: str) -> Path:
        """Where to write this output. Tables and rows to append are staged as GeoPackages."""
        return self._staged[parameter]

    def is_whole_file(self, parameter: str) -> bool:
        address = self.addresses[parameter]
        return not (address.path is None or address.table or address.remapping is not None)

    def send_last(self, sender: Callable[[], None]) -> None:
        """Have a database written to only when all else has succeeded."""
        self._senders.append(sender)

    def require_fit(self, parameter: str, crs: Crs, bands: int = 1) -> None:
        """The checks that had to wait for the result's CRS and its number of bands."""
        address = self.addresses[parameter]
        if address.path is None:
            return
        if address.content is Content.RASTER:
            formats.try_out(address, self._staged[parameter], self._feedback, crs, bands)
        projection = address.path.with_suffix(sidecars.PROJECTION)
        if self.is_whole_file(parameter) and sidecars.has_projection(address.path):
            require(
                not self._staging.is_foreign(projection) or formats.states(projection, crs),
                f"{parameter}: {address.path.name} would take its CRS from {projection.name}, "
                "which is another layer's and does not state this one. Choose another name.",
            )

    def land(self) -> None:
        """Deliver all that was written, or else nothing: it is then kept where the error says."""
        written = [a for a in self.addresses.values() if self._is_written(a)]
        for address in written:
            require(
                has_room(self._staged[address.parameter].parent),
                f"{address.parameter}: cannot write {address.text}. Check that the disk is not "
                "full; an earlier file there is untouched.",
            )
        try:
            self._land(written)
        except Cancelled:
            raise
        except (KrigboxError, OSError) as error:
            let_go(error)
            for copy in [*self._copies.values(), *self._new_packages.values()]:
                self._staging.discard(copy)
            kept = " and ".join(map(str, self._staging.keep()))
            raise KrigboxError(
                f"{error} No output has been changed. The new result is in {kept}."
            ) from None

    def _land(self, written: Sequence[Address]) -> None:
        tables: dict[Path, list[tuple[Address, Path]]] = {}
        for address in written:
            staged = self._staged[address.parameter]
            if self.is_whole_file(address.parameter):  # it may have gained some during the run
                formats.require_no_other_layers(address)
            elif address.parameter in self._copies:
                copy = self._copies[address.parameter]
                transfers.append_to_copy(address, staged, copy, self._feedback)
            elif address.path is not None and self._is_table(address):
                file = next(f for f in [*tables, address.path] if same_file(f, address.path))
                tables.setdefault(file, []).append((address, staged))

        showing = {layer.id: layer for a in written for layer in self._showing(a)}
        pinned = {layer.id: layer for file in tables for layer in self._pinned(file)}
        with ExitStack() as undoing:
            updates = []
            for file, rows in tables.items():
                update = Update(self._new_packages.get(file, file), rows, self._feedback)
                undoing.callback(update.undo)
                update.begin()
                if file in self._new_packages:  # it lands as any other file does
                    update.commit()
                else:
                    updates.append(update)

            def commit() -> None:
                for step in [*self._senders, *(update.commit for update in updates)]:
                    step()

            self._feedback.check()
            self._loaded.require_unedited(list(showing.values()))
            with self._loaded.released(list({**showing, **pinned}.values())):
                self._staging.land(commit)

    def _is_written(self, address: Address) -> bool:
        return address.parameter in self._staged and self._staged[address.parameter].exists()

    @staticmethod
    def _is_table(address: Address) -> bool:
        return bool(address.table) and address.suffix in PACKAGES

    def _with_table(self, address: Address, path: Path) -> Address:
        """The address with the table that is meant, if any."""
        if address.remapping is not None and not address.table:
            origin = Origin(path, position=address.position)
            return replace(address, table=packages.table_name(origin))
        if address.suffix not in PACKAGES and address.remapping is None:
            require(
                address.table in ("", path.stem),
                f"{address.parameter}: a {path.suffix} file cannot take a layer by name. Give "
                "only the file, or use a .gpkg.",
            )
            return replace(address, table="")
        if address.table or not packages.is_package(path):
            return address
        require(
            not any(origin.is_in(path) for origin in self._inputs),
            f"{address.parameter} would overwrite the input {path}. Choose another name or, to add "
            "a layer to that file, Save to GeoPackage and name the layer.",
        )
        table = packages.table_for(address, path)
        if table:
            self._feedback.info(f"{address.parameter} is the layer '{table}' of {path.name}.")
        return replace(address, table=table)

    def _expect_table(self, address: Address, path: Path) -> None:
        name = address.parameter
        require(
            address.content in (Content.SHAPES, Content.TABLE)
            or (address.content is Content.RASTER and address.suffix == ".gpkg"),
            f"{name} would destroy the layers in {path}. Choose another name.",
        )
        self._require_other_table(address, Origin(path, table=address.table))
        for other in self.addresses.values():
            if other.path is not None and same_file(other.path, path):
                require(
                    other.table and other.table.lower() != address.table.lower(),
                    f"{name} names the same file as another output, {path}. Give each its own, "
                    "or a layer of its own.",
                )
        self._staged[name] = self._staging.scratch(path.with_suffix(".gpkg"), name)
        if path.is_file() and path.stat().st_size:
            packages.require_fit(address, path)
        elif not sidecars.is_among(path, self._new_packages):
            self._new_packages[path] = self._staging.path_for(path, name)

    def _expect_file(self, address: Address, path: Path) -> None:
        name = address.parameter
        for other in self.addresses.values():
            require(
                other.path is None or not same_file(other.path, path),
                f"{name} names the same file as another output, {path}. Give each its own.",
            )
        self._staged[name] = self._staging.path_for(path, name)
        if address.remapping is not None:
            self._copies[name] = self._staged[name]
            self._staged[name] = self._staging.scratch(path.with_suffix(".gpkg"), name)
        else:
            formats.require_no_other_layers(address)
        others = formats.try_out(address, self._staged[name], self._feedback)
        self._staging.require_own(path, others, name)
        if self._staging.locked(path):
            with self._loaded.released(self._showing(address)):
                locked = self._staging.locked(path, patient=True)
            require(
                locked is None,
                f"{name}: {locked} is open, and cannot be replaced. Close it in the program that "
                "has it, or choose another name.",
            )

    def _require_other_table(self, address: Address, target: Origin) -> None:
        for origin in self._inputs:
            is_there = origin.is_in(target.path) if target.path else origin.server == target.server
            require(
                not (is_there and packages.is_read_by(origin, target.table)),
                f"{address.parameter} would overwrite the input '{target.table}'. Choose another "
                "name for the layer.",
            )

    def _showing(self, address: Address) -> list[Loaded]:
        """The project's layers that show what is at this address."""
        if address.path is None or not address.path.exists():
            return []
        files = [address.path, *sidecars.parts(address.path)]
        layers = [layer for layer in self._loaded.layers if any(map(layer.origin.is_in, files))]
        if self._is_table(address):
            return [layer for layer in layers if packages.is_read_by(layer.origin, address.table)]
        return layers

    def _pinned(self, file: Path) -> list[Loaded]:
        """The layers that show this file's first table, told its name, as the order may change."""
        unnamed = [x for x in self._loaded.layers if x.origin.is_in(file) and not x.origin.table]
        return [replace(layer, pin=packages.table_name(layer.origin)) for layer in unnamed]
