import pytest

import robustrs as rs
from robustrs.widgets import Stepper, slider


@pytest.fixture
def stepper(kitchen):
    def make(budget):
        return rs.run(kitchen, rs.MKG(), budget=budget, rng=0)

    return Stepper(make, start=5, budget=slider([1, 36, 50, 60], 50))


def test_buttons_move_one_step_and_stop_at_the_ends(stepper):
    fifth = stepper.image.value
    stepper.forward.click()
    assert stepper.image.value != fifth and "step 6 of 14" in stepper.caption.value
    stepper.back.click()
    assert stepper.image.value == fifth
    for button, end in (stepper.back, 0), (stepper.forward, 14):
        stepper.position.value = end
        button.click()
        assert f"step {end} of 14" in stepper.caption.value


def test_a_control_reruns_and_keeps_the_position(stepper):
    stepper.controls["budget"].value = 60
    assert "step 5 of 24" in stepper.caption.value and stepper.play.max == 24
    stepper.controls["budget"].value = 36  # nothing but the pilot
    assert "step 0 of 0" in stepper.caption.value


def test_a_failed_rerun_is_reported_until_it_is_mended(stepper):
    stepper.controls["budget"].value = 1
    stepper.forward.click()
    assert "less than the pilot needs" in stepper.message.value
    stepper.controls["budget"].value = 50
    assert stepper.message.value == ""


def test_a_run_shows_a_widget_and_a_still_and_keeps_text_as_text():
    problem = rs.Problem(lambda a, s, n, rng: rng.random(n), ["<b>&"])
    run = rs.run(problem, rs.OCBA(), budget=12, rng=0)
    assert {"application/vnd.jupyter.widget-view+json", "image/png"} < set(run._repr_mimebundle_())
    stepper = Stepper(run)
    assert "&lt;b&gt;&amp;" in stepper.caption.value
    assert stepper.truth.disabled
