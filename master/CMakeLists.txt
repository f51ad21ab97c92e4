diplo_library(key_index key_index diplo_expr)
diplo_library(search search diplo_key_index absl::btree PkgConfig::icu)
diplo_library(catalog catalog diplo_search diplo_partitioner diplo_master_proto)
diplo_library(cluster cluster diplo_shard diplo_catalog)
diplo_library(sparql sparql diplo_model)

diplo_library(plan plan diplo_sparql diplo_catalog diplo_exec)
diplo_library(write write diplo_key_index diplo_catalog diplo_cluster diplo_partitioner)
diplo_library(execute execute diplo_plan diplo_key_index diplo_cluster PkgConfig::curl)
diplo_library(failover failover diplo_write diplo_leader_proto nlohmann_json::nlohmann_json PkgConfig::curl)
diplo_library(database . diplo_execute diplo_failover PkgConfig::toml)

diplo_library(backup backup diplo_database PkgConfig::zlib)
diplo_library(paths paths diplo_database)
diplo_library(remote warehouse/remote diplo_database PkgConfig::curl PkgConfig::crypto)
diplo_library(xml warehouse/xml diplo_database PkgConfig::xml)
diplo_library(warehouse warehouse diplo_remote diplo_xml nlohmann_json::nlohmann_json)
diplo_library(http http diplo_backup diplo_paths diplo_warehouse diplo_console nlohmann_json::nlohmann_json Boost::headers
              PkgConfig::ssl PkgConfig::zlib)
