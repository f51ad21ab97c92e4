// Random choices that one seed makes the same on every system, and the terms among which they choose.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <iterator>
#include <random>
#include <string>

namespace diplo::oracle {

// Throw at most once in an expression whose operands C++ may evaluate in any order.
class Dice {
 public:
  explicit Dice(uint64_t seed) : random_(seed) {}

  int Below(int bound) { return static_cast<int>(random_() % bound); }
  bool Percent(int chance) { return Below(100) < chance; }

  template <typename Items>
  std::string OneOf(const Items& items) {
    return *std::next(std::begin(items), Below(static_cast<int>(std::size(items))));
  }
  std::string Pick(std::initializer_list<const char*> items) { return OneOf(items); }

  // Terms as Turtle and SPARQL write them. Some IRIs serve as nodes, predicates and graph names alike.
  std::string Node() { return Percent(8) ? Pick({":p", ":g1", ":A"}) : ":n" + std::to_string(Below(6)); }
  std::string Link() { return Pick({":p", ":p", ":q", ":r"}); }
  std::string Type() { return Pick({":A", ":A", ":B", ":C"}); }
  std::string GraphName() { return Pick({":g1", ":g1", ":g2", ":g2", ":n0"}); }
  std::string Integer() { return std::to_string(Below(7) - 1); }
  std::string Number() {
    return Percent(60) ? Integer()
                       : Pick({"01", "+2", "1.0", "2.5", "+0.50", "-1.25", "2e0", "1.5E0", "'3'^^xsd:int"});
  }
  std::string String() {
    return Pick({"''", "'a'", "'ab'", "'b'", "'é'", "'1'", "'a'@en", "'ab'@en", "'a'@de"});
  }
  std::string Literal() {
    if (Percent(70)) return Percent(60) ? String() : Number();
    return Pick({"true", "false", "'1'^^xsd:boolean", "'x'^^xsd:integer", "'x'^^:unit", "'y'^^:unit",
                 "'2020-01-01T00:00:00Z'^^xsd:dateTime", "'2020-01-01T01:00:00+01:00'^^xsd:dateTime",
                 "'2019-12-31T23:30:00.500-01:00'^^xsd:dateTime"});
  }

 private:
  std::mt19937_64 random_;
};

}  // namespace diplo::oracle
