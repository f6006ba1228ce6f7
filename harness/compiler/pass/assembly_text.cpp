// Splits assembly in AT&T syntax into instructions, and looks at their operands in memory.
#include "compiler/pass/assembly_text.h"

#include <llvm/ADT/STLExtras.h>
#include <llvm/ADT/SmallVector.h>
#include <llvm/Support/Regex.h>

#include <llvm/ADT/StringRef.h>
#include <optional>
#include <set>

using namespace llvm;

namespace heddle {
namespace {

using Groups = SmallVector<StringRef, 6>;

bool fits(StringRef text, const std::string &pattern, Groups *groups = nullptr) {
    return Regex("^(" + pattern + ")$", Regex::IgnoreCase).match(text, groups);
}

struct Statement {
    std::string mnemonic;
    std::vector<StringRef> arguments;
    bool is_locked;
};

std::vector<StringRef> split_arguments(StringRef text) {
    std::vector<StringRef> arguments;
    size_t start = 0;
    int depth = 0;
    for (size_t index = 0; !text.empty() && index <= text.size(); index++) {
        char letter = index < text.size() ? text[index] : ',';
        depth += (letter == '(') - (letter == ')');
        if (letter != ',' || depth) continue;
        arguments.push_back(text.slice(start, index).trim());
        start = index + 1;
    }
    return arguments;
}

// Of `{att|intel}` only the first counts.
std::string without_asides(std::string text) {
    for (const char *aside :
         {R"(\$\|([^$]|\$[^)])*\$\))", R"(\$\()", R"(/\*([^*]|\*[^/])*\*/)", "#[^\n]*", R"(\$\{:[a-z]+\})"})
        for (Regex regex(aside); regex.match(text);) text = regex.sub("", text);
    return text;
}

std::vector<Statement> split_statements(StringRef text) {
    std::vector<Statement> statements;
    bool is_locked = false;
    while (!text.empty()) {
        size_t end = std::min(text.find_first_of(";\n"), text.size());
        StringRef line = text.take_front(end).trim();
        text = text.substr(end + 1);
        Groups groups;
        while (fits(line, "([a-z0-9_.]+:|(lock|xacquire|xrelease|rep[enz]*)([ \t]|$))(.*)", &groups)) {
            is_locked |= groups[3].equals_insensitive("lock");
            line = groups.back().trim();
        }
        if (line.empty()) continue;
        StringRef mnemonic = line.take_front(line.find_first_of(" \t"));
        statements.push_back({mnemonic.lower(), split_arguments(line.substr(mnemonic.size())), is_locked});
        is_locked = false;
    }
    return statements;
}

uint64_t size_of_letter(char letter) {
    size_t index = StringRef("bwlq").find(letter == 'k' ? 'l' : letter == 'h' ? 'b' : letter);
    return index == StringRef::npos ? 0 : uint64_t{1} << index;
}

class Reader {
  public:
    explicit Reader(const std::vector<Operand> &given) : operands(given) {}

    Reading read(const std::vector<Statement> &statements) {
        reading.has_loop = any_of(statements, [](const Statement &one) {
            // A local label ahead, or a label of C's.
            return fits(one.mnemonic, "j.*|loop.*") && !one.arguments.empty() &&
                   !fits(one.arguments.front(), R"([0-9]+f|\$\{[0-9]+:l\})");
        });
        // In a loop, a register may have been changed by a later instruction.
        if (reading.has_loop)
            for (const Statement &statement : statements) note_changes(statement);
        for (const Statement &statement : statements) {
            read(statement);
            note_changes(statement);
        }
        // A fence beside a reading of the clock is there for the clock.
        if (any_of(statements, [](const Statement &one) { return fits(one.mnemonic, "rdtscp?"); }))
            reading.fence = Reading::NONE;
        return reading;
    }

  private:
    const std::vector<Operand> &operands;
    std::set<size_t> changed;
    Reading reading;

    // `$2`, `${2:k}`, or the register that an operand is fixed in.
    std::optional<size_t> operand_named(StringRef name) const {
        Groups groups;
        size_t index = 0;
        if (fits(name, R"(\$\{?([0-9]+)(:[a-z])?\}?)", &groups) && !groups[2].getAsInteger(10, index) &&
            index < operands.size())
            return index;
        for (index = operands.size(); index--;)
            if (!operands[index].fixed_in.empty() && fits(name, "%[re]?" + operands[index].fixed_in))
                return index;
        return std::nullopt;
    }

    static bool only_reads(const Statement &statement) {
        return fits(statement.mnemonic, "(cmp|test|bt|push|i?div|mul|call|jmp)[bwlq]?|v?u?comis[sd]|v?"
                                        "ldmxcsr|fi?ld.*|f?xrstor.*") ||
               (fits(statement.mnemonic, "imul[bwlq]?") && statement.arguments.size() == 1);
    }

    void note_changes(const Statement &statement) {
        if (statement.arguments.empty() || only_reads(statement)) return;
        if (auto index = operand_named(statement.arguments.back())) changed.insert(*index);
        if (!fits(statement.mnemonic, "(xchg|xadd)[bwlq]?")) return;
        if (auto index = operand_named(statement.arguments.front())) changed.insert(*index);
    }

    static effect kind_of(const Statement &statement, size_t position) {
        if (statement.is_locked || fits(statement.mnemonic, "xchg[bwlq]?")) return EFFECT_LOCKED_UPDATE;
        if (position + 1 < statement.arguments.size() || only_reads(statement)) return EFFECT_LOAD;
        bool only_writes =
            fits(statement.mnemonic, "v?mov.*|set.*|pop[wlq]?|v?stmxcsr|fn?i?st.*|f?xsave.*|v?p?extr.*");
        return only_writes ? EFFECT_STORE : EFFECT_UNLOCKED_UPDATE;
    }

    // 0 if the instruction does not tell.
    uint64_t size_in(const Statement &statement) const {
        constexpr uint64_t VECTOR = 16;
        const std::string &mnemonic = statement.mnemonic;
        Groups groups;
        if (fits(mnemonic, "cmpxchg(8|16)b")) return mnemonic == "cmpxchg8b" ? sizeof(uint64_t) : VECTOR;
        if (fits(mnemonic, "set.*")) return 1;
        if (fits(mnemonic, "mov[sz]([bwl])[wlq]", &groups)) return size_of_letter(groups[2][0]);
        if (fits(mnemonic, "(mov|movnti|movbe|xchg|xadd|cmpxchg|add|adc|sub|sbb|and|or|xor|inc|dec|neg|not|"
                           "cmp|test|bt[crs]?|"
                           "s[ah][lr]|ro[lr]|i?mul|i?div|push|pop|bs[fr]|crc32)[bwlq]"))
            return size_of_letter(mnemonic.back());
        for (StringRef argument : statement.arguments) {
            if (fits(argument, R"(\$\{[0-9]+:([bhwkq])\})", &groups)) return size_of_letter(groups[2][0]);
            if (fits(argument, "%([xyz])mm[0-9]+", &groups) && fits(mnemonic, "v?mov(nt)?(dq.*|[au]?p[sd])"))
                return VECTOR << (groups[2].lower()[0] - 'x');
            auto index = operand_named(argument);
            if (index && !operands[*index].is_memory && operands[*index].size) return operands[*index].size;
        }
        return 0;
    }

    void add(Reference added) {
        for (Reference &old : reading.references) {
            if (old.operand != added.operand || old.offset != added.offset) continue;
            bool is_locked = old.kind == EFFECT_LOCKED_UPDATE || added.kind == EFFECT_LOCKED_UPDATE;
            if (old.kind != added.kind) old.kind = is_locked ? EFFECT_LOCKED_UPDATE : EFFECT_UNLOCKED_UPDATE;
            old.size = std::max(old.size, added.size);
            return;
        }
        reading.references.push_back(added);
    }

    void read_argument(const Statement &statement, size_t position) {
        StringRef argument = statement.arguments[position].ltrim('*');
        Reference reference = {0, 0, size_in(statement), kind_of(statement, position)};
        Groups groups;
        if (fits(argument, R"(%[fg]s:.*|.*\(%[re]?[sb]p\)|%st.*)")) {
            // The thread's own memory. Locking it is a common way to write a fence.
            if (reference.kind == EFFECT_LOCKED_UPDATE) reading.fence = Reading::FULL;
            return;
        }
        bool is_indirect = fits(argument, R"((-?[0-9a-fx]*)\((.*)\))", &groups);
        if (!is_indirect) fits(argument, R"((-?[0-9a-fx]*)\+?(.*))", &groups);
        auto index = operand_named(groups[3].trim());
        if (!is_indirect && (!index || !operands[*index].is_memory)) {
            reading.has_unknown_memory |= argument.contains('(') && argument.front() != '$';
            return;
        }
        bool has_offset = groups[2].empty() || !groups[2].getAsInteger(0, reference.offset);
        if (index && !is_indirect && !reference.size) reference.size = operands[*index].size;
        if (!index || !has_offset || !reference.size ||
            (is_indirect && (changed.count(*index) || !operands[*index].has_input))) {
            reading.has_unknown_memory = true;
            return;
        }
        reference.operand = *index;
        add(reference);
    }

    void read(const Statement &statement) {
        const std::string &mnemonic = statement.mnemonic;
        if (mnemonic[0] == '.' && mnemonic != ".byte") return;
        if (fits(mnemonic, "mfence|serialize")) reading.fence = Reading::FULL;
        if (fits(mnemonic, "[ls]fence")) reading.fence = std::max(reading.fence, Reading::HALF);
        if (fits(mnemonic, "(movs|stos|lods|scas|cmps)[bwlq]?|callq?")) reading.has_unknown_memory = true;
        if (fits(mnemonic, R"(\.byte|lea.?|nop.?|prefetch.*|clflush.*|clwb)")) return;
        for (size_t position = 0; position < statement.arguments.size(); position++)
            read_argument(statement, position);
    }
};

} // namespace

Reading read_assembly(const std::string &text, const std::vector<Operand> &operands) {
    std::string plain = without_asides(text);
    return Reader(operands).read(split_statements(plain));
}

} // namespace heddle
