// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/edges/models/edge_model.h"
#include "dsp/edges/models/edge_values.h"
#include "guard_measurement.h"

namespace gr::sinecross::dsp
{

/*!
 * Consecutive edges, with orthonormal tests that span their guard band.
 *
 * The tests come in overlapping windows. They depend on the edges' times alone, so they are
 * computed once and serve every model. Where the reference's phase is not known, one polynomial
 * in time stands for it over the whole segment, and is fitted anew for each model.
 */
class guard_segment
{
public:
    struct layout {
        double bt;
        double max_offset;
        int most_edges = 0;            //!< it takes as many windows as fit in, and at least one
        bool has_long_windows = false; //!< which reach nearer to the band's edge
        bool phase_is_rough = false;   //!< the offsets may be far from the true ones
    };

    //! The reference's slope at the edges, relative to the scale, per crossing period.
    struct slopes {
        double mean;
        double rms;
    };

    explicit guard_segment(const layout& chosen);

    //! The edges in one window, which is the shortest segment.
    static int window_size(double bt, bool is_long);

    int size() const { return static_cast<int>(d_offsets.size()); }

    //! Edges from the start of one segment to that of the next.
    int hop() const;

    /*!
     * Takes size() offsets from crossing \p first on, with NaN where there is no edge.
     *
     * The phase is a polynomial of \p clock_terms coefficients, or 0 if it is known. Returns
     * false if too many edges are missing.
     */
    bool load(const double* offsets, int64_t first, int clock_terms);

    int clock_terms() const { return d_clock_terms; }

    //! Lets the phase wander more freely. Returns false if the segment is too short for that.
    bool double_clock_terms();

    //! The residual alone. Both results are valid until the next call.
    const guard_measurement& measure(const edge_model& model);
    guard_measurement& linearise(const edge_model& model);

    //! Under the model that was measured last.
    slopes reference_slopes() const;

    //! What the tests show of an error of +1 at even edges and -1 at odd ones.
    Eigen::VectorXd alternation() const;

    //! What each edge's value counts for in the sum of the tests times \p test_weights.
    Eigen::VectorXd edge_weights(const Eigen::VectorXd& test_weights) const;

    int64_t first() const { return d_first; }
    const std::vector<double>& offsets() const { return d_offsets; }

private:
    struct window {
        guard_filter filter;
        int start;
        int tests; //!< 0 if too many of its edges are missing
    };

    int window_hop() const;
    int most_clock_terms() const;
    void make_clock_basis();
    void remove_trend();
    void find_residual(const edge_model& model);
    void fit_phase(const edge_model& model);
    void find_jacobian(const edge_model& model);
    void find_noise_floor();
    Eigen::MatrixXd tested(const Eigen::MatrixXd& columns) const;

    bool d_phase_is_rough;
    std::vector<window> d_windows;
    std::shared_ptr<edge_values> d_edge_values; // only workspace, which copies may share
    int d_tests_per_window;
    int d_tests = 0;
    int d_clock_terms = 0;
    int64_t d_first = 0;
    std::vector<double> d_offsets;
    edge_terms d_terms;
    double d_scale = 1;       // of the model that those were found with
    Eigen::ArrayXd d_present; // 1 or 0; this and the next two are padded as the filters need
    Eigen::ArrayXd d_values;
    Eigen::MatrixXd d_clock_basis;    // [edge][term]
    Eigen::MatrixXd d_clock_subspace; // of the tests: what a change of the phase can explain
    double d_residual_per_shift = 1;  // its norm, for a shift of all edges by one crossing
    guard_measurement d_measurement;
};

} // namespace gr::sinecross::dsp
