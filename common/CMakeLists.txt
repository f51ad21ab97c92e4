diplo_library(storage storage ${ROCKSDB})
diplo_library(rdf rdf PkgConfig::archive PkgConfig::zlib BZip2::BZip2 PkgConfig::lzma PkgConfig::zstd PkgConfig::xml
              PkgConfig::icu nlohmann_json::nlohmann_json)
diplo_library(observe observe diplo_rdf spdlog::spdlog PkgConfig::prometheus)
diplo_library(xsd rdf/xsd)
diplo_library(model model diplo_rdf diplo_xsd diplo_storage)
diplo_library(expr expr diplo_model diplo_storage PkgConfig::re2 PkgConfig::icu PkgConfig::crypto)
diplo_library(exec exec diplo_expr)
diplo_library(shard shard diplo_exec diplo_observe diplo_worker_proto)
