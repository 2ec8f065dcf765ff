import random

from flask_assetacl.core.model.layered import Layered, changed_keys


def test_each_copy_acts_as_a_dict_and_leaves_the_earlier_ones_alone():
    rng = random.Random(1)
    start = dict.fromkeys(range(30), 0)
    versions = [(start, start.copy())]
    for _ in range(300):
        original, its_content = rng.choice(versions[-3:])
        copy, expected = Layered(original), its_content.copy()
        for key in rng.sample(range(40), 3):
            if rng.random() < 0.4:
                assert copy.pop(key, "absent") == expected.pop(key, "absent")
            else:
                copy[key] = expected[key] = rng.choice([None, 0, 1])
        other, content = rng.choice(versions[-5:])
        differing = {key for key, _ in content.items() ^ expected.items()}
        assert sorted(changed_keys(other, copy)) == sorted(differing)
        versions.append((copy, expected))
    for copy, expected in versions:
        assert (dict(copy.items()), len(copy)) == (expected, len(expected))
        assert [key for key in range(40) if key in copy] == sorted(expected)
