// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_sinecross_EXPORTS
#define SINECROSS_API __GR_ATTR_EXPORT
#else
#define SINECROSS_API __GR_ATTR_IMPORT
#endif
