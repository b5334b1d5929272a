"""Make the kernels' object code callable.

Loading LLVM takes a tenth of a small fit and half of its memory. On x86-64 Linux and Windows the code needs only
to be copied into memory with its addresses filled in, which is done here. Anything else is left to LLVM.
"""

from __future__ import annotations

import ctypes
import mmap
import struct
import sys
from collections import namedtuple
from collections.abc import Sequence
from contextlib import suppress

Linked = tuple[list[int], object]  # the functions' addresses, and what keeps them in memory

# From the System V ABI and its supplement for x86-64.
_OBJECT_FILE = b"\x7fELF\x02\x01", b"\x01\x00\x3e\x00"  # 64 bits, little-endian; relocatable, x86-64
_Section = namedtuple("_Section", "name kind flags address offset size link target alignment entry_size")
_CONTENT, _SYMBOLS, _RELOCATIONS, _UNWINDING = 1, 2, 4, 0x70000001  # kinds of section
_WRITTEN, _LOADED = 1, 2  # flags of a section
_ABSOLUTE = 1  # the one kind of relocation in LLVM's large code model; it reaches any address


class Unsupported(Exception):
    """This code, or this system, needs a full linker."""


class _ObjectFile:
    """Code and constants, laid out in one block. Kernels raise nothing, so tables for unwinding are left out."""

    def __init__(self, code: bytes) -> None:
        if (code[:6], code[16:20]) != _OBJECT_FILE:
            raise Unsupported("not an ELF object file for x86-64")
        self._code = code
        table, count = struct.unpack_from("<Q12xH", code, 40)
        self._sections = [_Section(*struct.unpack_from("<IIQQQQIIQQ", code, table + 64 * k)) for k in range(count)]
        self.image, self._starts = bytearray(), {}
        for number, section in enumerate(self._sections):
            if section.flags & _LOADED and section.kind != _UNWINDING:
                if section.kind != _CONTENT or section.flags & _WRITTEN or section.alignment > mmap.PAGESIZE:
                    raise Unsupported("a section that is neither code nor constants")
                self.image += bytes(-len(self.image) % max(section.alignment, 1))
                self._starts[number] = len(self.image)
                self.image += self._content(section)
        (symbols,) = (section for section in self._sections if section.kind == _SYMBOLS)
        names = self._content(self._sections[symbols.link])
        self._symbols = [
            (names[name : names.index(0, name)].decode(), section, offset)
            for name, section, offset in struct.iter_unpack("<I2xHQ8x", self._content(symbols))
        ]

    def _content(self, section: _Section) -> bytes:
        return self._code[section.offset : section.offset + section.size]

    def _address(self, symbol: int, base: int, library: ctypes.CDLL) -> int:
        name, section, offset = self._symbols[symbol]
        if section in self._starts:
            return base + self._starts[section] + offset
        if section or not hasattr(library, name):
            raise Unsupported(f"{name} is neither in the code nor in the C library")
        return ctypes.cast(getattr(library, name), ctypes.c_void_p).value or 0

    def relocate(self, base: int, library: ctypes.CDLL) -> None:
        """Fill in the addresses for an image that starts at `base`."""
        for section in self._sections:
            if section.kind == _RELOCATIONS and section.target in self._starts:
                for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", self._content(section)):
                    if kind != _ABSOLUTE:
                        raise Unsupported(f"a relocation of kind {kind}")
                    address = self._address(symbol, base, library) + addend
                    struct.pack_into("<Q", self.image, self._starts[section.target] + offset, address)

    def functions(self) -> dict[str, int]:
        """Places in the image, by name."""
        return {name: self._starts[part] + offset for name, part, offset in self._symbols if part in self._starts}


class _Pages:
    """Memory that is first written and then executed, never both. `library` is the C library."""

    def __init__(self, size: int) -> None:
        self._size = ctypes.c_size_t(size)
        if sys.platform == "win32":
            self.library, self._system = ctypes.CDLL("ucrtbase"), ctypes.WinDLL("kernel32")
            self._system.VirtualAlloc.restype = ctypes.c_void_p
            committed, read_write = 0x3000, 0x04
            self.base = self._system.VirtualAlloc(None, self._size, committed, read_write)
        else:
            self.library = ctypes.CDLL(None)
            self._memory = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
            self.base = ctypes.addressof(ctypes.c_char.from_buffer(self._memory))
        if not self.base:
            raise Unsupported("no memory for the code")

    def hold(self, image: bytes) -> None:
        ctypes.memmove(self.base, image, len(image))
        base = ctypes.c_void_p(self.base)
        if sys.platform == "win32":
            read_execute, before = 0x20, ctypes.c_uint32()
            done = self._system.VirtualProtect(base, self._size, read_execute, ctypes.byref(before))
        else:
            done = not self.library.mprotect(base, self._size, mmap.PROT_READ | mmap.PROT_EXEC)
        if not done:
            raise Unsupported("the system refuses to execute this memory")


def link_directly(code: bytes, names: Sequence[str]) -> Linked:
    file = _ObjectFile(code)
    pages, places = _Pages(len(file.image)), file.functions()
    file.relocate(pages.base, pages.library)
    pages.hold(bytes(file.image))
    return [pages.base + places[name] if name in places else 0 for name in names], pages


def link_with_llvm(code: bytes, names: Sequence[str]) -> Linked:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # As numba links. llvmlite's memory manager keeps the sections in one block; LLVM's own may put them
    # too far apart for their relocations, which aborts the process.
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine, use_lmm=True)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return [engine.get_function_address(name) for name in names], engine


def link(code: bytes, names: Sequence[str]) -> Linked:
    """The address of a function that is missing is 0."""
    with suppress(Unsupported, OSError):
        return link_directly(code, names)
    return link_with_llvm(code, names)
