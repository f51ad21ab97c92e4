diplo_library(store store diplo_model diplo_storage)
diplo_library(match match diplo_store diplo_exec)
diplo_library(bases bases diplo_store)
diplo_library(worker . diplo_bases diplo_match diplo_shard)
