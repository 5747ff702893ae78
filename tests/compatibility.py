"""Lists what the public Rust API of a released commit has and this checkout lacks: `tests/compatibility.py COMMIT`.

It compares the pages of rustdoc, since tools that read its JSON do not follow what `ssem` re-exports from its other crates.
"""

import html
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "target" / "compatibility"


def text(markup: str) -> str:
    """A declaration without its markup, its layout, and the names of its arguments."""
    plain = html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<div", " <div"))).replace("ⓘ", "")
    plain = re.sub(r"\s+", " ", re.sub(r"(?<=[(,])\s*(mut )?\w+: ", " ", plain))
    plain = re.sub(r", ?(?=\)|$)|(?<=\() |, Error(?=>)", "", plain)
    # An alias is spelt out where its item comes from another crate.
    plain = re.sub(r"Mat<Ref<([^>]*)>>", r"MatRef<\1>", plain).replace("Atomic<bool>", "AtomicBool")
    return re.sub(r"<'\w+, ", "<", plain).strip()


def declarations(page: str, name: str) -> set[str]:
    """What a page promises. Its last item is what a user must match or implement, so it may not even grow."""
    own = page.split('id="blanket-implementations"')[0].split('id="implementors"')[0]
    inherent = re.split(r'id="(?:deref-methods|trait-implementations|synthetic-implementations|foreign-impls)', own)[0]
    found = {text(found) for found in re.findall(r'<h3 class="code-header">(.*?)</h3>', own, re.DOTALL)}
    methods = re.findall(r'<h4 class="code-header">(.*?)</h4>', inherent, re.DOTALL)
    # An item from another crate has `Self` and its aliases written out.
    found |= {re.sub(rf"\b{name}\b(<\w>)?", "Self", text(method)) for method in methods}
    fields = re.findall(r'<span id="(structfield\.\w+)"[^>]*>.*?<code>(.*?)</code>', own, re.DOTALL)
    found |= {text(field) for _, field in fields}
    head = re.search(r'<pre class="rust item-decl"><code>(.*?)</code></pre>', own, re.DOTALL)
    if head:
        whole = text(head[1])
        is_closed = "non_exhaustive" not in whole and "private fields" not in whole
        closed = re.findall(r'id="((?:variant|structfield)\.[\w.]+)"', own) if is_closed else []
        required = re.findall(r'id="(tymethod\.\w+)"', own)
        found |= {whole.split(" {")[0], f"exactly: {sorted(closed + required)}"}
    return found


def api(checkout: Path) -> dict[str, set[str]]:
    """The declarations at each public path."""
    subprocess.run(["cargo", "clean", "--doc", "--target-dir", TARGET], cwd=checkout, check=True)
    command = ["cargo", "doc", "--lib", "--features", "testing", "--no-deps", "--target-dir", str(TARGET)]
    subprocess.run(command, cwd=checkout, check=True, env={**os.environ, "CARGO_PROFILE_DEV_OPT_LEVEL": "0"})
    pages = TARGET / "doc" / "ssem"
    paths: dict[str, set[str]] = {}
    for file in pages.rglob("*.html"):
        page = file.read_text()
        if "<title>Redirection" not in page:
            exported = {f"pub use {name}" for name in re.findall(r'id="reexport\.(\w+)"', page)}
            path, name = file.relative_to(pages), file.stem.split(".")[-1]
            paths.setdefault(str(path), set()).update(declarations(page, name), exported)
            if "." in file.stem:
                paths.setdefault(str(path.with_name("index.html")), set()).add(f"pub use {name}")
    return paths


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", sys.argv[1]], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        released = api(Path(folder))
    present = api(ROOT)
    lost = [
        (path, item) for path, items in sorted(released.items()) for item in sorted(items - present.get(path, set()))
    ]
    for path, item in lost:
        print(f"{path}: {item}")
    print(f"{len(lost)} of {sum(map(len, released.values()))} declarations are lost or changed")
    return 1 if lost else 0


if __name__ == "__main__":
    sys.exit(main())
