"""The words of a saved document, in any format."""

import html
import re
import shutil
import subprocess
import zipfile

import pytest

NEEDS_POPPLER = pytest.mark.skipif(not shutil.which("pdftotext"), reason="reading a PDF needs poppler-utils")
DOCUMENTS = ["html", pytest.param("pdf", marks=NEEDS_POPPLER), "docx"]


def words_in(path):
    """All that a reader sees, on one line. For a page, the data of its popups follow."""
    if path.suffix == ".pdf":
        return " ".join(subprocess.check_output(["pdftotext", "-raw", path, "-"], text=True).split())
    if path.suffix == ".docx":
        with zipfile.ZipFile(path) as parts:
            markup = "".join(parts.read(f"word/{name}.xml").decode() for name in ("document", "footer1"))
        markup = re.sub(r"<w:instrText>.*?</w:instrText>", "", re.sub(r"</w:p>|<w:(br|tab)/>", " ", markup))
        return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())
    markup = path.read_text(encoding="utf-8").split("</head>")[-1]
    markup, _, data = markup.partition("<script>")
    text = re.sub(
        r"<[^>]*>", " ", re.sub(r'</?(strong|em|code)>|<span class="unbroken">(.*?)</span>', r"\2", markup)
    )
    phrases = [each for each in re.findall(r'"((?:[^"\\]|\\.)*)"', data) if " " in each]
    return " ".join(" ".join([html.unescape(text), *phrases]).split())
