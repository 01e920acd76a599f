target_sources(steadyd_drivers PRIVATE displacements.cpp fields.cpp lines.cpp table.cpp)
