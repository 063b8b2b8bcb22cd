"""What every suite shares once its motions are made: the finishing step, the writer and the report."""
