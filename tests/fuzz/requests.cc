// What a request or a file brings besides RDF and SPARQL: parameters, headers, XPath, the config, and the
// containers around data.
#include "absl/strings/match.h"
#include "common/base/status_macros.h"
#include "common/io/archive.h"
#include "common/io/percent_encoding.h"
#include "master/backup/backup.h"
#include "master/backup/frames.h"
#include "master/backup/term_column.h"
#include "master/config/config_file.h"
#include "master/http/transport/media_types.h"
#include "master/http/transport/multipart.h"
#include "master/http/transport/parameters.h"
#include "master/xml/bundle.h"
#include "master/xml/pattern.h"
#include "tests/fuzz/saved_files.h"
#include "tests/fuzz/target.h"
#include "tests/harness/quads.h"
#include "tests/harness/slow_source.h"

namespace diplo::fuzz {
namespace {

using namespace std::string_literals;

constexpr std::string_view kSavedBackup = "master/formats/1-extras/diplo.backup";

absl::Status CheckParameters(std::string_view text) {
  Parameters parameters;
  parameters.Decode(text);
  parameters.Iris("graph").IgnoreError();
  RETURN_IF_ERROR(Require(parameters.Number("limit", 1, 100).value_or(0) <= 100, "a number keeps its bound"));
  parameters.Decode("echo=" + PercentEncode(text));
  return Require(parameters.All("echo").back() == text, "an encoded parameter decodes the same");
}

absl::Status CheckHeader(std::string_view header) {
  RdfFormatOfMediaType(ParseContentType(header).media_type);
  RdfFormatOfFile(HeaderParameter(header, "filename"));
  AcceptsGzip(header);
  const absl::StatusOr<ChosenFormat> chosen = Negotiate(header, kResultOffers);
  return Require(
      !chosen.ok() || ResultFormatOfMediaType(chosen->media_type) == std::get<ResultFormat>(chosen->format),
      "the media type of an answer names its format");
}

// What was read, up to an error.
std::string JoinedParts(std::string_view body, size_t step) {
  MultipartReader reader(std::make_unique<testing::SlowSource>(body, step), "b");
  std::string all;
  for (auto part = reader.Next(); part.ok() && *part; part = reader.Next())
    all += (*part)->content_type + '|' + (*part)->file_name + '|' + ReadToEnd(reader).value_or("cut") + '|';
  return all;
}

absl::Status CheckMultipart(std::string_view body) {
  return Require(JoinedParts(body, body.size() + 1) == JoinedParts(body, 3 + body.size() / 8),
                 "parts do not depend on how the body arrives");
}

absl::Status CheckBundle(std::string_view bytes) {
  testing::SlowSource source(bytes, 50);
  const xml::Feed feed = xml::ReadBundle(source);
  size_t total = 0;
  for (auto document = feed(); document.ok() && *document; document = feed())
    total += (*document)->name.size() + (*document)->bytes.size();
  return Require(total <= bytes.size(), "documents come from the bundle");
}

size_t CountParts(const xml::Pattern& pattern) {
  size_t parts = 1;
  for (const xml::Pattern& part : pattern.parts) parts += CountParts(part);
  return parts;
}

absl::Status CheckXPath(std::string_view text) {
  return Require(CountParts(xml::Analyze(text, {{"n", "urn:n"}}).pattern) <= 100 * (text.size() + 1),
                 "a pattern grows in step with its XPath");
}

absl::Status CheckConfig(std::string_view text) {
  const absl::Status status = ParseConfig(text, "config").status();
  return Require(status.ok() || absl::StartsWith(status.message(), "config"), "a mistake names the config");
}

absl::Status CheckPacked(std::string_view bytes) {
  constexpr size_t kEnough = size_t{256} << 10;
  UnpackBudget budget;
  auto content = Decompress(std::make_unique<StringSource>(bytes), "file", budget);
  if (!content.ok()) return absl::OkStatus();
  ByteBuffer buffer;
  if (!Archive::IsArchive(**content).value_or(false)) {
    if (FillBuffer(**content, kEnough, buffer).value_or(true)) return absl::OkStatus();
    return Require((*content)->Read(buffer.Room(1), 1).value_or(1) == 0, "a source stays at its end");
  }
  const auto archive = Archive::Open(*std::move(content), "file", budget);
  for (int entries = 0; archive.ok() && entries < 100; ++entries) {
    const auto entry = (*archive)->Next();
    if (!entry.ok() || !*entry || FillBuffer(*(*entry)->bytes, kEnough, buffer).value_or(true)) break;
  }
  return absl::OkStatus();
}

absl::Status CheckBackupFile(std::string_view bytes) {
  StringSource source(bytes);
  testing::QuadCollector restored;
  if (!ReadBackupQuads(source, "backup", restored).ok()) return absl::OkStatus();
  TermColumn written;
  TermColumn read;
  for (const testing::Row& quad : restored.quads) {
    for (const Term& term : quad) {
      std::string packed;
      written.Put(term.view(), packed);
      ByteReader reader(packed);
      RETURN_IF_ERROR(Require(read.Take(reader) == term.view() && reader.ok(), "a term survives a backup"));
    }
  }
  return absl::OkStatus();
}

// The kind of a frame and its plain bytes, which get good checksums and an end that counts one quad or graph.
absl::Status CheckBackupFrame(std::string_view frame) {
  if (frame.empty()) return absl::OkStatus();
  const auto kind = static_cast<FrameKind>(frame[0]);
  StringSink file;
  FrameWriter writer(file);
  RETURN_IF_ERROR(writer.Write(*PackFrame(kind, frame.substr(1))));
  RETURN_IF_ERROR(writer.Write(
      *PackFrame(FrameKind::kEnd, std::string{kind == FrameKind::kGraphs, kind == FrameKind::kQuads})));
  return CheckBackupFile(file.text());
}

absl::Status RunRequests(std::string_view input) {
  return RunChosen(input, {{'p', CheckParameters},
                           {'h', CheckHeader},
                           {'m', CheckMultipart},
                           {'d', CheckBundle},
                           {'x', CheckXPath},
                           {'c', CheckConfig},
                           {'z', CheckPacked},
                           {'b', CheckBackupFile},
                           {'f', CheckBackupFrame}});
}

std::vector<std::string> RequestsSeeds() {
  std::vector<std::string> seeds{
      "pquery=ASK+%7B%7D&graph=urn%3Ag&limit=10&%zz",
      R"(htext/*;q=0.5, application/json; charset="UTF-8"; filename="a.ttl.gz", gzip, */*;q=0)",
      "mfirst\r\n--b\r\nContent-Type: text/turtle\r\nContent-Disposition: form-data; "
      "filename=\"a.ttl\"\r\n\r\n"
      "one\r\n--b \r\n\r\ntwo\r\n--b--\r\n",
      "d4 one\n<a/>8 urn:two\n<b>1</b>",
      "x/a//n:b[@k = 012 and (c | ../d/text())[1] != 'v' or contains(., \"two words\")]/descendant::*[-1 div "
      "2 < .5]",
      "xboolean(//n:*[local-name() = 'l']/self::node()/@*[starts-with(/e, 'x')]) or "
      "processing-instruction('p')",
      R"(c[prefixes]
ex = "urn:"
[layout]
strategy = "manual"
shards = 3
allocation = "coarse"
[[layout.molecule]]
root = "ex:T"
paths = ["ex:a/<urn:b>"]
[[layout.template_list]]
predicate = "ex:p"
[maintenance]
rebuild_share = 0.5
[remote]
allow = ["localhost:1"])",
      "b" + SavedFile(kSavedBackup),
      "f\1\2\0\5urn:g"s,
      "f\2\1\0\1b\2\0\5urn:p\4\0\1x\0\2en\2\0\5urn:g"s,
      "f\5\1k\1v"};
  for (const std::string& name : testing::FileStems("fuzz/packed"))
    seeds.push_back("z" + SavedFile("fuzz/packed/" + name));
  return seeds;
}

}  // namespace

const Target kRequests{"requests", RunRequests, RequestsSeeds};

}  // namespace diplo::fuzz
