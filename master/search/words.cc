#include "master/search/words.h"

#include <unicode/brkiter.h>
#include <unicode/normalizer2.h>
#include <unicode/uchar.h>
#include <unicode/utext.h>
#include <unicode/utf8.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "common/base/utf8.h"
#include "common/rdf/xsd/datatype.h"

namespace diplo {
namespace {

constexpr size_t kLongestWord = 200;  // Bytes. The rest of a word does not count.

bool IsPlain(std::string_view text) { return std::all_of(text.begin(), text.end(), absl::ascii_isalnum); }
bool IsAscii(std::string_view text) { return std::all_of(text.begin(), text.end(), absl::ascii_isascii); }

// Those of Latin, Greek and Cyrillic, and the vowel signs of Hebrew and Arabic, which most texts leave out.
// In other scripts a mark is part of the spelling.
bool IsAccent(UChar32 c) {
  return u_charType(c) == U_NON_SPACING_MARK &&
         ((c >= 0x300 && c <= 0x36F) || (c >= 0x591 && c <= 0x5C7) || (c >= 0x610 && c <= 0x670));
}

// For what Unicode does not decompose.
const char* PlainSpelling(UChar32 c) {
  constexpr std::pair<UChar32, const char*> kSpellings[] = {
      {U'æ', "ae"}, {U'œ', "oe"}, {U'ø', "o"},  {U'đ', "d"}, {U'ð', "d"}, {U'ħ', "h"},
      {U'ı', "i"},  {U'ł', "l"},  {U'þ', "th"}, {U'’', "'"}, {U'ـ', ""}};
  for (const auto& [letter, spelling] : kSpellings) {
    if (letter == c) return spelling;
  }
  return nullptr;
}

// Without its percent-encoding, if that is of UTF-8.
std::string LocalName(std::string_view iri) {
  while (iri.ends_with('/') || iri.ends_with('#')) iri.remove_suffix(1);
  const size_t cut = iri.find_last_of("/#");
  iri.remove_prefix((cut != iri.npos ? cut : iri.rfind(':')) + 1);
  std::string name;
  for (size_t at = 0; at < iri.size(); ++at) {
    if (iri[at] == '%' && at + 2 < iri.size() && absl::ascii_isxdigit(iri[at + 1]) &&
        absl::ascii_isxdigit(iri[at + 2])) {
      name += absl::HexStringToBytes({iri.data() + at + 1, 2});
      at += 2;
    } else {
      name.push_back(iri[at]);
    }
  }
  return FindInvalidUtf8(name) == std::string::npos ? name : std::string(iri);
}

// "takesCourse" becomes "takes Course", "XMLFile" "XML File", "Student12" "Student 12", and "a_b" "a b".
std::string Spaced(std::string_view name) {
  std::string spaced;
  const auto size = static_cast<int64_t>(name.size());
  const auto at = [&](int64_t& place) {
    UChar32 c = 0;
    if (place < size) U8_NEXT(name.data(), place, size, c);
    return c;
  };
  UChar32 before = 0;
  for (int64_t place = 0; place < size;) {
    const int64_t start = place;
    const UChar32 c = at(place);
    int64_t ahead = place;
    const bool starts_word = u_isupper(c) && (u_islower(before) || u_isdigit(before) ||
                                              (u_isupper(before) && u_islower(at(ahead))));
    if (starts_word || (u_isdigit(c) && u_isalpha(before)) || c == '_' || c == ':') spaced.push_back(' ');
    if (c != '_' && c != ':') spaced.append(name.substr(start, place - start));
    before = c;
  }
  return spaced;
}

}  // namespace

// ICU's data is linked in, so only a lack of memory can keep it from starting.
struct WordSplitter::Icu {
  Icu()
      : breaks(icu::BreakIterator::createWordInstance(icu::Locale::getRoot(), error)),
        fold(icu::Normalizer2::getNFKCCasefoldInstance(error)),
        decompose(icu::Normalizer2::getNFDInstance(error)),
        compose(icu::Normalizer2::getNFCInstance(error)) {
    if (U_FAILURE(error)) throw std::bad_alloc();
  }
  ~Icu() { utext_close(&text); }

  void Fold(std::string_view word, std::string& out) {
    const icu::UnicodeString folded = fold->normalize(
        icu::UnicodeString::fromUTF8({word.data(), static_cast<int32_t>(word.size())}), error);
    const icu::UnicodeString parts = decompose->normalize(folded, error);
    icu::UnicodeString plain;
    for (int32_t at = 0; at < parts.length(); at = parts.moveIndex32(at, 1)) {
      const UChar32 c = parts.char32At(at);
      if (const char* spelling = PlainSpelling(c)) {
        plain.append(icu::UnicodeString::fromUTF8(spelling));
      } else if (!IsAccent(c)) {
        plain.append(c);
      }
    }
    compose->normalize(plain, error).toUTF8String(out);
  }

  UErrorCode error = U_ZERO_ERROR;
  const std::unique_ptr<icu::BreakIterator> breaks;
  const icu::Normalizer2* const fold;
  const icu::Normalizer2* const decompose;
  const icu::Normalizer2* const compose;
  UText text = UTEXT_INITIALIZER;
};

WordSplitter::WordSplitter() = default;
WordSplitter::~WordSplitter() = default;

void WordSplitter::AddWord(std::string_view word) {
  const size_t start = bytes_.size();
  if (IsAscii(word)) {
    for (const char c : word.substr(0, kLongestWord)) bytes_.push_back(absl::ascii_tolower(c));
  } else {
    icu_->Fold(word, bytes_);
    bytes_.resize(std::min(bytes_.size(), start + kLongestWord));
  }
  if (bytes_.size() > start) ends_.push_back(bytes_.size());
}

void WordSplitter::AddChunk(std::string_view chunk) {
  if (IsPlain(chunk)) return AddWord(chunk);
  if (icu_ == nullptr) icu_ = std::make_unique<Icu>();
  icu::BreakIterator& breaks = *icu_->breaks;
  icu_->error = U_ZERO_ERROR;
  breaks.setText(utext_openUTF8(&icu_->text, chunk.data(), static_cast<int64_t>(chunk.size()), &icu_->error),
                 icu_->error);
  for (int32_t start = breaks.first(), end = 0; (end = breaks.next()) != icu::BreakIterator::DONE;
       start = end) {
    if (breaks.getRuleStatus() >= UBRK_WORD_NONE_LIMIT) AddWord(chunk.substr(start, end - start));
  }
}

// A space always ends a word, so ICU is asked only about what lies between two and is not plain.
void WordSplitter::AddText(std::string_view text) {
  constexpr size_t kLongestChunk = size_t{1} << 30;  // ICU counts in 32 bits.
  for (size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    for (end = start; end < text.size() && !absl::ascii_isspace(text[end]) && end - start < kLongestChunk;)
      ++end;
    AddChunk(text.substr(start, end - start));
  }
}

void WordSplitter::AddName(std::string_view name) {
  const std::string spaced = Spaced(name);
  AddText(spaced);
  if (spaced == name) return;
  const size_t parts = ends_.size();
  AddText(name);
  const std::span<const std::string_view> all = Finish();
  std::vector<std::string> compounds;
  for (std::string_view word : all.subspan(parts)) {
    while (word.ends_with('_')) word.remove_suffix(1);
    if (word.empty()) continue;
    if (std::count(all.begin(), all.begin() + static_cast<ptrdiff_t>(parts), word) == 0)
      compounds.emplace_back(word);
  }
  ends_.resize(parts);
  bytes_.resize(parts > 0 ? ends_.back() : 0);
  for (const std::string& compound : compounds) {
    ends_.push_back(bytes_.size());
    ends_.push_back(bytes_.append(compound).size());
  }
}

std::span<const std::string_view> WordSplitter::Finish() {
  words_.clear();
  size_t start = 0;
  for (const size_t end : ends_) {
    words_.emplace_back(bytes_.data() + start, end - start);
    start = end;
  }
  return words_;
}

std::span<const std::string_view> WordSplitter::OfText(std::string_view text) {
  return OfTerm({TermKind::kString, text, {}});
}

std::span<const std::string_view> WordSplitter::OfTerm(const TermView& term) {
  constexpr size_t kLongestName = 4096;  // As of a data: IRI. The rest does not count.
  bytes_.clear();
  ends_.clear();
  const xsd::Datatype* const datatype =
      term.kind == TermKind::kTyped ? xsd::FindDatatype(term.annotation) : nullptr;
  if (term.kind == TermKind::kIri) AddName(std::string_view(LocalName(term.text)).substr(0, kLongestName));
  if (term.is_literal() && (datatype == nullptr || datatype->family == xsd::Family::kString))
    AddText(term.text);
  return Finish();
}

size_t CountWords(std::span<const std::string_view> words) {
  return words.size() - std::count(words.begin(), words.end(), std::string_view());
}

}  // namespace diplo
