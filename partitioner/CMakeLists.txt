diplo_library(partitioner . diplo_model)
