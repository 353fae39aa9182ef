"""Korean."""

from wikiidrank.core.text.languages.record import Language, short_stop_words, words

LANGUAGE = Language(
    "ko",
    stop_words=short_stop_words("ko"),
    disambiguation_templates=("동음이의", "동명이인"),
    file_namespaces=("그림",),
    link_trail="a-z",
    endings=words(
        """은 는 이 가 을 를 의 에 에서 에게 께 와 과 도 만 로 으로 부터 까지
        보다 처럼 이다 입니다 이며 라고 이라고 이나"""
    ),
    most_endings=2,
)
