"""The stages that a trait goes through. Each takes records and gives records, and reads no file.

prepare → screen → resolve (if the screen could not) → pool (all traits) → describe
                 ↘ the saved fit → ask (any variants)
"""
