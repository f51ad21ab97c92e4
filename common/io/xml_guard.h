// Runs libxml2's parser within our limits, and turns its errors into ours.
#pragma once

#include <libxml/parser.h>

#include <string_view>

#include "absl/status/status.h"
#include "common/io/byte_stream.h"
#include "common/io/input_limits.h"
#include "common/io/text_position.h"

namespace diplo {

// For one document. Nothing external is ever read, and the use of an external entity is an error.
class XmlGuard {
 public:
  // `name` is for messages, and `start` is where `source` starts in the document.
  XmlGuard(ByteSource& source, std::string_view name, int max_depth, TextPosition start = {})
      : source_(source), name_(name), max_depth_(max_depth), start_(start) {}
  ~XmlGuard();
  XmlGuard(const XmlGuard&) = delete;
  XmlGuard& operator=(const XmlGuard&) = delete;

  // Call once. The guard replaces the callbacks for errors and for finding entities, and checks each element
  // before it passes it on to `callbacks`.
  absl::Status Parse(const xmlSAXHandler& callbacks, int options);

  // The tree, if the callbacks have built one. The caller frees it.
  xmlDoc* TakeDocument();

  // The guard of the context that libxml2 passes to a callback.
  static XmlGuard& Of(void* context);
  bool ok() const { return status_.ok(); }
  void Check(absl::Status status) { status_.Update(std::move(status)); }
  TextPosition Position() const;

 private:
  static int OnRead(void* guard, char* out, int size);
  static void OnOpen(void* context, const xmlChar* local, const xmlChar* prefix, const xmlChar* space,
                     int namespace_count, const xmlChar** namespaces, int attribute_count, int default_count,
                     const xmlChar** attributes);
  static void OnClose(void* context, const xmlChar* local, const xmlChar* prefix, const xmlChar* space);
  void OnError(const xmlError& error);
  xmlEntity* Admit(void* context, xmlEntity* entity);
  void CheckCounts(int attributes, int namespaces);
  void Spend(uint64_t bytes);
  void Fail(std::string_view cause) { Check(FatalErrorAt(name_, Position(), cause)); }

  ByteSource& source_;
  const std::string_view name_;
  const int max_depth_;
  const TextPosition start_;
  xmlParserCtxt* parser_ = nullptr;
  startElementNsSAX2Func open_ = nullptr;
  endElementNsSAX2Func close_ = nullptr;
  ByteBuffer buffer_;
  size_t taken_ = 0;  // Of `buffer_`.
  size_t bytes_since_tag_ = 0;
  ExpansionBudget budget_ = ExpansionBudget::OfXmlEntities();
  int depth_ = 0;
  absl::Status status_;
};

inline std::string_view XmlText(const xmlChar* text) {
  return text != nullptr ? reinterpret_cast<const char*>(text) : "";
}
inline std::string_view XmlText(const xmlChar* begin, const xmlChar* end) {
  return {reinterpret_cast<const char*>(begin), static_cast<size_t>(end - begin)};
}

}  // namespace diplo
