//! The keys that say what a study asks of its trials: those of the top, of plots and of claims.

use crate::input::key::{Key, key};
use crate::input::value::Kind::{Count, Number, Swept, Switch, Text};
use crate::{Measure, average::Average, plot::Legend, spec::Relation};
use noma_model::Metric;

pub(crate) const PER_USER: [&str; 2] = ["index", "rank"];

pub(super) fn top() -> Vec<Key> {
    vec![
        key("name", Text, "The study's name in results").default_in_words("the file's stem"),
        key("title", Text, "Its heading in the report"),
        key("seed", Count, "Decides every random draw").default(1_u64),
        key("trials", Count, "Channel draws for each point")
            .default(500_u64)
            .default_in_words("or all draws of a file"),
        key("description", Text, "A few sentences below its heading"),
        key("preface", Text, "A few sentences at the top of the report, such as a citation"),
        key("per_user", Text, "Also record each user's metrics")
            .detail("by its index, or by its rank in each draw")
            .of(PER_USER),
        key("metrics", Text, "The metrics to compute and store")
            .default_in_words("the usual ones")
            .of(Measure::known().map(Measure::name))
            .list(),
        key("timing", Switch, "Write each scheme's CPU time for a trial to timing.csv").default(false),
        key("average", Text, "The trials that means are taken over")
            .detail("all, each scheme's feasible ones, or those in which every scheme is feasible")
            .default("all".to_owned())
            .of(Average::NAMES)
            .added(),
        key("percentiles", Number, "Percentiles to give beside the means")
            .detail("such as 5 and 50")
            .list()
            .added(),
    ]
}

fn metric(help: &'static str) -> Key {
    key("metric", Text, help).default(Metric::Ee.name().to_owned()).of(Measure::known().map(Measure::name))
}

pub(super) fn plot() -> Vec<Key> {
    vec![
        key("name", Text, "The figure's file name").default_in_words("the scenario's name"),
        key("title", Text, "Its caption in the report"),
        metric("One panel for each metric").list(),
        key("schemes", Text, "The schemes to draw").default_in_words("all").list(),
        key("log", Switch, "A logarithmic axis").default_in_words("true for outage and ber"),
        key("per_user", Switch, "A curve for each user")
            .default_in_words("true if the scenario has per_user"),
        key("relative_to", Text, "Draw each mean as a share of this scheme's"),
        key("cdf", Switch, "Draw the distribution, with a curve for each scheme and point")
            .default(false)
            .added(),
        key("unit", Text, "The metric's unit").detail("such as bit/s/Hz, Mbit/s or dBm").added(),
        key("x_label", Text, "The words on the x axis").list().added(),
        key("y_label", Text, "The words on the y axis").detail("one for each metric").list().added(),
        key("y_range", Number, "The two ends of the y axis")
            .detail("in the plot's unit, or else in SI")
            .list()
            .added(),
        key("legend", Text, "Where the legend stands").default_in_words("below").of(Legend::NAMES).added(),
        key("width", Text, "The whole figure's width").detail("such as 3.5 in or 88 mm").added(),
    ]
}

pub(super) fn claim() -> Vec<Key> {
    let ranged = "a relation that covers a range of a sweep";
    vec![
        key("text", Text, "The claim in words"),
        key("by", Text, "Whose claim it is; the report counts each one's apart"),
        key("scheme", Text, "The schemes that it is about").list(),
        key("relation", Text, "What it states").of(Relation::NAMES),
        metric("What it measures").needs("another relation"),
        key("than", Text, "The schemes to compare with").list().needs("the relation above or below"),
        key("at", Swept, "The one point of the sweep that it is about")
            .needs("a sweep, and another relation"),
        key("from", Swept, "The lowest point that it covers").needs(ranged),
        key("to", Swept, "The highest point that it covers").needs(ranged),
        key("within", Swept, "How far from `at` the peak may lie").default(0.0).needs("the relation peak at"),
        key("share", Number, "The share of feasible trials that counts as working")
            .default(0.5)
            .needs("the relation feasible at or infeasible at"),
    ]
}
