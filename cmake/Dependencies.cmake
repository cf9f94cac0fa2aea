# Finds what we build on, and refuses a Python or pybind11 that would fail only at import.

set(requested_python "${PYTHON_EXECUTABLE}")
if(Python_EXECUTABLE OR Python3_EXECUTABLE)
    set(requested_python ${Python_EXECUTABLE} ${Python3_EXECUTABLE})
    list(GET requested_python 0 requested_python)
endif()

set(ENABLE_TESTING OFF) # or GNU Radio's package asks for Boost.Test
find_package(Gnuradio 3.10) # sets PYTHON_EXECUTABLE and GR_PYTHON_DIR
if(NOT Gnuradio_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10 or later is needed, with its headers: on Debian, install "
                        "gnuradio and gnuradio-dev. docs/install.md lists the other packages")
endif()
find_package(hwy 1.0 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE) # asked for 3.4, it would refuse 5
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen ${Eigen3_VERSION} is too old; 3.4 or later is needed")
endif()
find_package(nlohmann_json 3.7 REQUIRED)

function(ask_python interpreter code answer)
    if(SKBUILD)
        list(APPEND interpreter -E) # pip hides the system's packages through PYTHONPATH
    endif()
    execute_process(COMMAND ${interpreter} -c "${code}" OUTPUT_VARIABLE output
                    OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    set(${answer} "${output}" PARENT_SCOPE)
endfunction()

foreach(interpreter ${requested_python} ${PYTHON_EXECUTABLE})
    ask_python(${interpreter} "from gnuradio import gr; print(gr.version())" gnuradio_version)
    if(NOT gnuradio_version AND SKBUILD)
        message(FATAL_ERROR
            "${interpreter} cannot import gnuradio. Install GNU Radio from the system's packages, "
            "and make an environment that sees them: "
            "/usr/bin/python3 -m venv --system-site-packages FOLDER")
    elseif(NOT gnuradio_version)
        message(FATAL_ERROR
            "${interpreter} cannot import gnuradio. Use the Python that GNU Radio was built for: "
            "delete the build folder and configure with -DPYTHON_EXECUTABLE=${PYTHON_EXECUTABLE}")
    endif()
endforeach()
ask_python(${PYTHON_EXECUTABLE} "import sysconfig; print(sysconfig.get_config_var('EXT_SUFFIX'))"
           SINECROSS_MODULE_SUFFIX)
ask_python(${PYTHON_EXECUTABLE} "import sysconfig; print(sysconfig.get_config_var('INCLUDEPY'))"
           SINECROSS_PYTHON_INCLUDE)
if(NOT EXISTS "${SINECROSS_PYTHON_INCLUDE}/Python.h")
    message(FATAL_ERROR "The headers of ${PYTHON_EXECUTABLE} are missing: install python3-dev")
endif()

# Only the headers: pybind11's own search could settle on another Python.
set(PYBIND11_NOPYTHON ON)
find_package(pybind11 REQUIRED CONFIG)
find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind OUTPUT_VARIABLE gnuradio_pybind
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" wanted_pybind "${gnuradio_pybind}")
if(wanted_pybind AND NOT pybind11_VERSION MATCHES "^${wanted_pybind}(\\.|$)")
    message(FATAL_ERROR
        "Found pybind11 ${pybind11_VERSION} in ${pybind11_DIR}, but GNU Radio was built with "
        "${gnuradio_pybind}, and blocks made with another one do not connect. Install Debian's "
        "pybind11-dev, delete the build folder, and configure with "
        "-Dpybind11_DIR=/usr/lib/cmake/pybind11")
endif()

# conda-forge builds GNU Radio's bindings without the compiler in their ABI tag. Ours must do as
# those did, or gr::block is an unknown base type.
file(STRINGS ${Gnuradio_DIR}/GrPybind.cmake untagged REGEX "PYBIND11_COMPILER_TYPE")
if(untagged)
    set(SINECROSS_PYBIND_DEFINITIONS PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
endif()

# Debian's Python searches one folder under /usr and another under /usr/local.
ask_python(${PYTHON_EXECUTABLE} "
import os, site, sys
prefix = os.path.normpath(r'''${CMAKE_INSTALL_PREFIX}''')
searched = [p for p in site.getsitepackages() if p.startswith(prefix + '/lib/')]
own = 'lib/python%d.%d/site-packages' % sys.version_info[:2]
print(os.path.relpath(searched[0], prefix) if searched else own)" default_python_dir)
set(SINECROSS_PYTHON_DIR "" CACHE STRING "Python package folder, relative to the prefix")
if(NOT SINECROSS_PYTHON_DIR)
    set(SINECROSS_PYTHON_DIR ${default_python_dir})
endif()
if(SKBUILD) # pip writes the environment's own Python into the command
    set(SINECROSS_INTERPRETER python)
    set(SINECROSS_BIN_TO_PYTHON .)
else()
    set(SINECROSS_INTERPRETER ${PYTHON_EXECUTABLE})
    file(RELATIVE_PATH SINECROSS_BIN_TO_PYTHON ${CMAKE_INSTALL_FULL_BINDIR}
         ${CMAKE_INSTALL_PREFIX}/${SINECROSS_PYTHON_DIR})
endif()
