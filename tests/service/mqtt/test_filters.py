import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from service.mqtt.filters import check_pattern, disjoint_cover, overlap

LEVELS = ("a", "b", "", "$c")
TOPICS = ["/".join(t) for depth in (1, 2, 3, 4) for t in itertools.product(LEVELS, repeat=depth)]
FILTERS = st.builds(
    lambda levels, rest: "/".join([*levels, *rest]),
    st.lists(st.sampled_from([*LEVELS, "+"]), min_size=1, max_size=3),
    st.sampled_from([(), ("#",)]),
).filter(bool) | st.just("#")


@given(FILTERS)
def test_matching_agrees_with_paho(topic_filter):
    for topic in TOPICS:
        assert overlap(topic_filter, topic) == topic_matches_sub(topic_filter, topic)


@given(st.lists(FILTERS, max_size=5))
def test_the_cover_delivers_every_wanted_topic_exactly_once(filters):
    cover = disjoint_cover(filters)
    for topic in TOPICS:
        deliveries = sum(overlap(each, topic) for each in cover)
        assert deliveries == 1 if any(overlap(each, topic) for each in filters) else deliveries <= 1


def test_filters_that_do_not_overlap_stay_as_they_are():
    filters = ["hall/+/crack", "plant/a", "yard/#"]
    assert disjoint_cover(filters) == filters


@pytest.mark.parametrize("pattern", ["", "a/#/b", "a+", "x{id}", "{id}/{id}", "a\0", "$share/g/a"])
def test_an_impossible_pattern_is_refused(pattern):
    with pytest.raises(ValueError, match=r"\w+"):
        check_pattern(pattern)
