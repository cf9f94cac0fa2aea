// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::sinecross::dsp
{

/*!
 * Edges that have their crossings' numbers, from which a circuit can be learnt.
 *
 * Each source of the reference's phase has them at another stage. A phase that is found from
 * the edges depends on the model in turn, which closes the decoder's one loop.
 */
class numbered_edges
{
public:
    struct model_change {
        double phase_shift; //!< of a phase that is found from the edges, in crossings
        bool is_large;      //!< that shift is not reliable, so phases must be measured again
    };

    virtual ~numbered_edges() = default;

    //! Writes \p count offsets from crossing \p first on, with NaN where there is no usable
    //! edge. Returns false if they have not come yet.
    virtual bool read(int64_t first, int count, double* offsets) = 0;

    //! The model has been updated with the edges that were read last.
    virtual void follow_model(const model_change& change) = 0;
};

} // namespace gr::sinecross::dsp
