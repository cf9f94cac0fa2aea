# Removes the installed files, Python's bytecode for them, and the folders that only they needed.
if(NOT EXISTS "${BUILD_DIR}/install_manifest.txt")
    message(FATAL_ERROR "Nothing was installed from ${BUILD_DIR}")
endif()
file(STRINGS "${BUILD_DIR}/install_manifest.txt" files ENCODING UTF-8)
set(folders "")
if(EXISTS "${BUILD_DIR}/install_folders.txt")
    file(STRINGS "${BUILD_DIR}/install_folders.txt" folders ENCODING UTF-8)
endif()

foreach(path IN LISTS files)
    set(path "$ENV{DESTDIR}${path}")
    file(REMOVE "${path}")
    if(EXISTS "${path}")
        message(FATAL_ERROR "Cannot remove ${path}; uninstall as the user who installed")
    endif()
    cmake_path(GET path PARENT_PATH folder)
    if(folder MATCHES "sinecross(/[a-z_]+)?(/[a-z_]+)?$")
        file(REMOVE_RECURSE "${folder}/__pycache__")
        list(APPEND folders "${folder}")
    endif()
endforeach()

list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING) # children first
foreach(folder IN LISTS folders)
    # rmdir leaves a folder that has gained other contents.
    execute_process(COMMAND rmdir "${folder}" ERROR_QUIET)
endforeach()
