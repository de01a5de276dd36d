"""Answers that an import keeps for later files."""

from collections.abc import Mapping

from planner.models import RememberedAnswer

LONGEST_SUBJECT = 200


def answers(topic: RememberedAnswer.Topic) -> dict[str, str]:
    return dict(RememberedAnswer.objects.filter(topic=topic).values_list("subject", "answer"))


def remember(topic: RememberedAnswer.Topic, given: Mapping[str, str]) -> None:
    for subject, answer in given.items():
        RememberedAnswer.objects.update_or_create(
            topic=topic, subject=subject[:LONGEST_SUBJECT], defaults={"answer": answer}
        )
