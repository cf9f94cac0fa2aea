// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/sinecross/converter_model.h>
#include <gnuradio/sinecross/detector.h>
#include <gnuradio/sinecross/interpolator.h>
#include <gnuradio/top_block.h>

#include <cstdio>

int main()
{
    const auto source = gr::blocks::vector_source_f::make(std::vector<float>(100, 0.25F));
    const auto detector = gr::sinecross::detector_ff::make(48e3);
    const auto model = gr::sinecross::converter_model_ff::make();
    const auto interpolator = gr::sinecross::interpolator_ff::make();
    const auto sink = gr::blocks::vector_sink_f::make();
    const auto flowgraph = gr::make_top_block("consumer");
    flowgraph->connect(source, 0, detector, 0);
    flowgraph->connect(detector, 0, model, 0);
    flowgraph->connect(model, 0, interpolator, 0);
    flowgraph->connect(interpolator, 0, sink, 0);
    flowgraph->run();
    std::printf("%zu %.5f\n", sink->data().size(), sink->data().at(50));
}
