"""Fails if the public Rust API has lost anything that a release had.

    python3 .ci/api.py COMMIT

Both trees are documented by the same rustdoc, and its pages are reduced to one line for each
signature, field, variant and implemented trait. Every line of the release must still be there.
Then the release's examples are compiled against today's library.
"""

import html
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TARGET = ROOT / "target"
DECLARATION = re.compile(r'<pre class="rust item-decl">(.*?)</pre>', re.S)
HEADER = re.compile(r'<h[34] class="code-header">(.*?)</h[34]>', re.S)
FIELD = re.compile(r'<span id="(?:structfield|variant\.\w+\.field)\.[^>]*>(.*?)</code>', re.S)
# Auto traits that stable code cannot name.
UNSTABLE = re.compile(r"\b(Freeze|UnsafeUnpin|StructuralPartialEq) for |^impl.* !\w+ for ")


def cargo(tree: Path, *arguments: str) -> None:
    subprocess.run(["cargo", *arguments, "--quiet", "--target-dir", TARGET], cwd=tree, check=True)


def plain(markup: str) -> str:
    """The text of a signature on one line, without the names of parameters."""
    text = " ".join(html.unescape(re.sub(r"<[^>]*>|ⓘ", "", markup)).split())
    text = re.sub(r",? \)", ")", text.replace("( ", "("))
    return re.sub(r"(?<=[( ])\w+: ", "", text) if " fn " in f" {text}" else text


def promises(page: str) -> Iterator[str]:
    """What a program may rely on in one item's page."""
    page = page.split('id="blanket-implementations"')[0]
    for declaration in map(plain, DECLARATION.findall(page)):
        can_grow = "non_exhaustive" in declaration or "private fields" in declaration
        if declaration.startswith("pub trait"):
            # A new method breaks an implementation only if it has no default.
            yield " ".join([declaration.split("{")[0], *re.findall(r"fn [^{};]*;", declaration)])
        elif can_grow:
            yield re.split(r" ?[{(]", re.sub(r"#\[.*?\] ?", "", declaration))[0]
        else:
            yield declaration
    yield from map(plain, FIELD.findall(page))
    yield from (line for line in map(plain, HEADER.findall(page)) if not UNSTABLE.search(line))


def listing(tree: Path) -> set[str]:
    pages = TARGET / "doc" / "tvpath"
    shutil.rmtree(pages, ignore_errors=True)
    (tree / "src" / "lib.rs").touch()
    cargo(tree, "doc", "--no-deps", "--lib", "--package", "tvpath")
    return {
        f"{page.relative_to(pages).with_suffix('')}: {line}"
        for page in pages.rglob("*.*.html")
        for line in promises(page.read_text())
    }


def main(commit: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-xm"], cwd=release, input=archive, check=True)
        # With today's profiles, the two trees share the dependencies that are already built.
        manifest = (release / "Cargo.toml").read_text().split("[profile.")[0]
        profiles = (ROOT / "Cargo.toml").read_text().partition("[profile.")[1:]
        (release / "Cargo.toml").write_text(manifest + "".join(profiles))
        then, now = listing(release), listing(ROOT)
        if not then:
            sys.exit("no item was found in rustdoc's pages: their layout has changed")
        if gone := sorted(then - now):
            sys.exit("\n".join([f"The API of {commit} had these, and today's has not:", *gone]))

        for name in ("src", "benches", "python"):
            shutil.rmtree(release / name, ignore_errors=True)
            shutil.copytree(ROOT / name, release / name)
        for name in ("Cargo.toml", "Cargo.lock"):
            shutil.copy(ROOT / name, release)
        cargo(release, "check", "--examples", "--package", "tvpath")
    print(f"All {len(then)} items of {commit} are kept, and its examples compile.")


if __name__ == "__main__":
    main(sys.argv[1])
