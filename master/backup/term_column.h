// The terms of one column of a backup's frame, each written against the one before it.
//
//   term = kind  text  [annotation, for the two kinds that have one]
//   text = bytes shared with the start of the text before,  number of further bytes,  those bytes
//
// Numbers are varints.
#pragma once

#include <string>

#include "common/rdf/term.h"
#include "common/storage/bytes.h"

namespace diplo {

class TermColumn {
 public:
  void Put(const TermView& term, std::string& out);

  // Reads the next term. If the bytes are no RDF term, `in` is marked as failed. The view lives until the
  // next call.
  TermView Take(ByteReader& in);

 private:
  std::string text_;
  std::string annotation_;
};

}  // namespace diplo
