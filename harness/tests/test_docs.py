"""Runs the commands and examples in the manual, each page in a folder that stands for the checkout.

    ```console      each `$ command` is run; it must exit with 0, or with N if it ends in `# exits N`
    ```c file=NAME  is written to NAME, in any language
    ```diff file=NAME  is applied to NAME
    ```c, ```cpp    is compiled against libheddle and run, if it has a main
    ```sh           is checked for syntax and for heddle's options; for what needs root or takes long
"""
import os
import re
import shutil

from support import BUILD, ROOT, HeddleTest

PAGES = [path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))] if path.exists()]
BLOCK = re.compile(r"^```(\S*)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
OPTION = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
COMMANDS = ["audit", "fuzz", "test", "replay", "minimize", "merge"]


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


class Documentation(HeddleTest):
    def options_of(self, command):
        return set(OPTION.findall(self.heddle(command, "--help").stdout))


class Pages(Documentation):
    def run_console(self, text):
        for command in re.findall(r"^\$ ((?:.*\\\n)*.*)$", text, re.MULTILINE):
            expected = re.search(r"# exits (\d+)$", command)
            self.call("bash", "-c", command, env=self.env, status=int(expected[1]) if expected else 0)

    def run_example(self, language, text):
        compiler = ["cc", "-std=gnu17"] if language == "c" else ["c++", "-std=gnu++20"]
        self.call(*compiler, "-Wall", "-Werror", self.write(f"example.{language}", text), "-o", "example",
                  "-pthread", f"-I{self.prefix}/include", self.prefix / "lib" / "libheddle.a")
        self.call("./example")

    def apply_diff(self, name, text):
        lines = text.splitlines(keepends=True)
        before, after = ("".join(line[1:] for line in lines if line[0] in kept) for kept in [" -", " +"])
        content = (self.folder / name).read_text()
        self.assertEqual(content.count(before), 1, before)
        self.write(name, content.replace(before, after))

    def check_shell(self, text):
        self.call("bash", "-n", stdin=text)
        for command, rest in re.findall(rf"\bheddle ({'|'.join(COMMANDS)}) (.*)", text):
            self.assertLessEqual(set(OPTION.findall(rest.split(" -- ")[0])), self.options_of(command))
        for script in re.findall(r"^(ci/[\w/.-]+)", text, re.MULTILINE):
            self.assertTrue(os.access(ROOT / script, os.X_OK), script)

    def run_page(self, page):
        shutil.copytree(ROOT / "fuzz" / "examples", self.folder / "fuzz" / "examples")
        shutil.copytree(ROOT / "harness" / "bench", self.folder / "harness" / "bench")
        for language, name, text in BLOCK.findall(page.read_text()):
            if language == "diff" and name:
                self.apply_diff(name, text)
            elif name:
                self.write(name, text)
            elif language == "console":
                self.run_console(text)
            elif language in ["c", "cpp"] and "int main(" in text:
                self.run_example(language, text)
            elif language in ["sh", "bash"]:
                self.check_shell(text)

    def test_commands_and_examples(self):
        top = self.folder
        self.prefix = top / "prefix"
        self.call("cmake", "--install", BUILD, "--prefix", self.prefix)
        self.env = {"PATH": f"{self.prefix}/bin:{os.environ['PATH']}",
                    "PKG_CONFIG_PATH": f"{self.prefix}/lib/pkgconfig",
                    "LD_LIBRARY_PATH": f"{self.prefix}/lib"}
        for page in PAGES:
            with self.subTest(page=page.name):
                self.folder = top / "pages" / page.relative_to(ROOT)
                self.folder.mkdir(parents=True)
                self.run_page(page)

    def test_links_resolve(self):
        for page in PAGES:
            prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
            for name, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", prose):
                target = page.parent / (name or page.name)
                self.assertTrue(target.exists(), f"{page.name} links to {name}")
                if anchor:
                    self.assertIn(anchor, anchors_of(target), f"{page.name} links to {name}")


class ManualPages(Documentation):
    def test_they_format_without_warnings(self):
        for page in [BUILD / "docs/man/heddle.1", ROOT / "docs/man/heddle-cc.1"]:
            self.assertEqual(self.call("groff", "-man", "-ww", "-z", page).stderr, "")

    def test_they_list_the_options_that_exist(self):
        source = (BUILD / "docs/man/heddle.1").read_text().replace("\\-", "-")
        existing = set().union(*map(self.options_of, COMMANDS))
        self.assertEqual(set(OPTION.findall(source.replace("\\fB", ""))), existing | {"--help", "--version"})
        for command in COMMANDS:
            self.assertIn(f"\\fBheddle {command} ", source)


class Help(Documentation):
    def test_it_mentions_only_options_that_the_command_has_and_the_manual_has_them_all(self):
        manual = set(OPTION.findall("".join(page.read_text() for page in PAGES)))
        for command in COMMANDS:
            text = self.heddle(command, "--help").stdout
            listed = set(re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE))
            self.assertEqual(set(OPTION.findall(text)), listed, command)
            self.assertLessEqual(listed, manual)


class Completion(Documentation):
    def complete(self, line):
        script = ('source /usr/share/bash-completion/bash_completion; source "$1"; COMP_LINE=$2\n'
                  'COMP_POINT=${#2}; read -ra COMP_WORDS <<<"${2//=/ = }"\n'
                  'if [[ $2 == *" " ]]; then COMP_WORDS+=(""); fi; COMP_CWORD=$((${#COMP_WORDS[@]} - 1))\n'
                  '_heddle; printf "%s\\n" "${COMPREPLY[@]}"')
        result = self.call("bash", "-c", script, "bash", ROOT / "harness/completion/heddle.bash", line,
                           env={"PATH": f"{BUILD}/bin:{os.environ['PATH']}"})
        return set(result.stdout.split())

    def test_commands_options_values_and_files(self):
        self.write("queue.c", "")
        self.assertEqual(self.complete("heddle m"), {"merge", "minimize"})
        self.assertEqual(self.complete("heddle replay --deb"), {"--debug"})
        self.assertEqual(self.complete("heddle audit --sanitize "), {"thread", "address", "none"})
        self.assertEqual(self.complete("heddle fuzz --engine=a"), {"afl"})
        self.assertEqual(self.complete("heddle audit qu"), {"queue.c"})
