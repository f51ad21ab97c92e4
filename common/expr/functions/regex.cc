#include "common/expr/functions/regex.h"

#include <fmt/core.h>
#include <re2/re2.h>

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/strings/ascii.h"
#include "common/base/mutex.h"
#include "common/base/status_macros.h"
#include "common/base/utf8.h"
#include "common/expr/functions/regex_syntax.h"
#include "common/expr/functions/substring.h"

namespace diplo {
namespace {

constexpr size_t kCachedPatterns = 64;
constexpr size_t kMaxCachedBytes = size_t{16} << 10;  // Of one pattern with its flags.
constexpr int64_t kMaxProgramBytes = int64_t{32} << 20;

using SharedRegex = std::shared_ptr<const Regex>;

absl::StatusOr<SharedRegex> CompileProgram(std::string_view pattern, RegexFlags flags) {
  const absl::StatusOr<std::string> translated = TranslateRegex(pattern, flags);
  if (absl::IsInvalidArgument(translated.status())) return SharedRegex();
  RETURN_IF_ERROR(translated.status());
  RE2::Options options(RE2::Quiet);
  options.set_max_mem(kMaxProgramBytes);
  auto program = std::make_unique<const RE2>(*translated, options);
  if (!program->ok()) {
    return absl::UnimplementedError(
        fmt::format("the regular expression \"{}\" is too large, or repeats something more than 1000 times",
                    Excerpt(pattern, 100)));
  }
  return std::make_shared<const Regex>(std::move(program), flags.literal);
}

bool IsValidReplacement(std::string_view replacement) {
  for (size_t i = 0; i < replacement.size(); ++i) {
    const char next = i + 1 < replacement.size() ? replacement[i + 1] : '\0';
    if (replacement[i] == '$' && !absl::ascii_isdigit(next)) return false;
    if (replacement[i] != '\\') continue;
    if (next != '\\' && next != '$') return false;
    ++i;
  }
  return true;
}

void Expand(std::string_view replacement, std::span<const re2::StringPiece> groups, size_t limit,
            std::string& out) {
  for (size_t i = 0; i < replacement.size() && out.size() <= limit; ++i) {
    if (replacement[i] != '$') {
      out += replacement[replacement[i] == '\\' ? ++i : i];
      continue;
    }
    // A further digit belongs to the number for as long as there is such a group.
    size_t group = replacement[++i] - '0';
    while (i + 1 < replacement.size() && absl::ascii_isdigit(replacement[i + 1])) {
      const size_t longer = group * 10 + (replacement[i + 1] - '0');
      if (longer > std::max<size_t>(groups.size() - 1, 9)) break;
      group = longer;
      ++i;
    }
    if (group < groups.size()) out.append(groups[group].begin(), groups[group].end());
  }
}

}  // namespace

absl::StatusOr<SharedRegex> Regex::Compile(std::string_view pattern, std::string_view flags) {
  const absl::StatusOr<RegexFlags> parsed = ParseRegexFlags(flags);
  if (!parsed.ok()) return SharedRegex();
  const bool plain = parsed->literal || (!parsed->ignore_space &&
                                         pattern.find_first_of("\\.?*+{}()[]|^$") == std::string_view::npos);
  if (plain && !parsed->ignore_case) return std::make_shared<const Regex>(pattern, parsed->literal);
  if (pattern.size() + flags.size() > kMaxCachedBytes) return CompileProgram(pattern, *parsed);

  static struct {
    Mutex mutex;
    std::map<std::string, SharedRegex> regexes ABSL_GUARDED_BY(mutex);
  } cache;
  std::string name = fmt::format("{}/{}", flags, pattern);
  {
    const MutexLock lock(cache.mutex);
    if (const auto found = cache.regexes.find(name); found != cache.regexes.end()) return found->second;
  }
  ASSIGN_OR_RETURN(SharedRegex regex, CompileProgram(pattern, *parsed));
  const MutexLock lock(cache.mutex);
  if (cache.regexes.size() == kCachedPatterns) cache.regexes.clear();
  cache.regexes.emplace(std::move(name), regex);
  return regex;
}

Regex::Regex(std::string_view text, bool literal_replacement)
    : plain_text_(text), literal_replacement_(literal_replacement), matches_empty_(text.empty()) {}

Regex::Regex(std::unique_ptr<const RE2> program, bool literal_replacement)
    : program_(std::move(program)), literal_replacement_(literal_replacement), matches_empty_(Matches("")) {}

Regex::~Regex() = default;

bool Regex::Matches(std::string_view text) const {
  if (program_ == nullptr) return ContainsText(text, plain_text_);
  return program_->Match({text.empty() ? "" : text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED,
                         nullptr, 0);
}

bool Regex::Replace(std::string_view text, std::string_view replacement, size_t limit,
                    std::string& out) const {
  if (matches_empty_ || (!literal_replacement_ && !IsValidReplacement(replacement))) return false;
  const bool captures = program_ != nullptr && replacement.find('$') != std::string_view::npos;
  absl::InlinedVector<re2::StringPiece, 10> groups(captures ? program_->NumberOfCapturingGroups() + 1 : 1);
  size_t at = 0;
  while (at < text.size() && out.size() <= limit) {
    if (program_ == nullptr) {
      const size_t found = FindText(text, plain_text_, at);
      if (found == std::string_view::npos) break;
      groups[0] = {&text[found], plain_text_.size()};
    } else if (!program_->Match({text.data(), text.size()}, at, text.size(), RE2::UNANCHORED, groups.data(),
                                static_cast<int>(groups.size()))) {
      break;
    }
    if (groups[0].empty()) return false;
    out.append(&text[at], groups[0].data());
    if (literal_replacement_) {
      out += replacement;
    } else {
      Expand(replacement, groups, limit, out);
    }
    at = groups[0].end() - text.data();
  }
  out += text.substr(at);
  return true;
}

absl::StatusOr<const Regex*> RecentRegex::Get(std::string_view pattern, std::string_view flags) {
  if (!filled_ || pattern != pattern_ || flags != flags_) {
    ASSIGN_OR_RETURN(regex_, Regex::Compile(pattern, flags));
    filled_ = true;
    pattern_ = pattern;
    flags_ = flags;
  }
  return regex_.get();
}

}  // namespace diplo
