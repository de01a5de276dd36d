import datetime
import django.contrib.auth.validators
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import planner.models.plant
import planner.models.validation
import uuid
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('auth', '0012_alter_user_first_name_max_length'),
    ]

    operations = [
        migrations.CreateModel(
            name='ApiToken',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('digest', models.CharField(editable=False, max_length=64, unique=True)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ('created_by', models.CharField(editable=False, max_length=150)),
                ('expires_at', models.DateTimeField(blank=True, null=True, validators=[planner.models.validation.validate_moment], verbose_name='expires')),
                ('revoked_at', models.DateTimeField(editable=False, null=True)),
                ('role', models.CharField(choices=[('viewer', 'Viewer'), ('supervisor', 'Supervisor'), ('planner', 'Planner'), ('admin', 'Admin')], max_length=10, verbose_name='role')),
            ],
            options={
                'verbose_name': 'API token',
                'ordering': ['-id'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Calendar',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('code', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='code')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
            ],
            options={
                'verbose_name': 'shift calendar',
                'ordering': ['code'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='ColumnMapping',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('header', models.CharField(max_length=200, unique=True)),
                ('field', models.CharField(blank=True, max_length=32)),
            ],
        ),
        migrations.CreateModel(
            name='Holiday',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('day', models.DateField(unique=True, validators=[django.core.validators.MinValueValidator(datetime.date(2000, 1, 1)), django.core.validators.MaxValueValidator(datetime.date(2200, 1, 1))], verbose_name='day')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
            ],
            options={
                'verbose_name': 'holiday',
                'ordering': ['day'],
            },
        ),
        migrations.CreateModel(
            name='Product',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('code', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='code')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('unit', models.CharField(choices=[('kg', 'kg'), ('m', 'm')], default='kg', max_length=2, verbose_name='unit')),
                ('kg_per_metre', models.FloatField(blank=True, help_text='Needed when a product sold by the metre goes into a batch machine.', null=True, validators=[planner.models.validation.validate_finite, planner.models.validation.validate_positive, django.core.validators.MaxValueValidator(100)], verbose_name='kg per metre')),
            ],
            options={
                'verbose_name': 'product',
                'ordering': ['code'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Run',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('queued', 'Waiting'), ('running', 'Planning'), ('done', 'Done'), ('failed', 'Failed'), ('cancelled', 'Cancelled')], db_index=True, default='queued', max_length=9)),
                ('method', models.CharField(choices=[('search', 'Search'), ('ga', 'Genetic algorithm'), ('edd', 'Earliest due date'), ('cr', 'Critical ratio'), ('spt', 'Shortest processing time'), ('montecarlo', 'Monte Carlo'), ('exact', 'Exact model'), ('manual', 'Changed by hand')], max_length=10)),
                ('settings', models.JSONField(default=dict)),
                ('comparison', models.UUIDField(blank=True, db_index=True, null=True)),
                ('stop_requested', models.BooleanField(default=False)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('created_by', models.CharField(max_length=150)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ('finished_at', models.DateTimeField(blank=True, null=True)),
                ('penalty', models.FloatField(blank=True, null=True)),
                ('summary', models.JSONField(blank=True, null=True)),
                ('summary_before', models.JSONField(blank=True, null=True)),
                ('kept_published', models.BooleanField(default=False)),
                ('bound', models.FloatField(blank=True, null=True)),
                ('optimal', models.BooleanField(default=False)),
                ('failure', models.CharField(blank=True, choices=[('crashed', 'The worker stopped every time it tried this run.'), ('unsupported', 'This method cannot plan these orders.'), ('error', "Planning hit an internal error. The server's log has the details.")], max_length=11)),
                ('failure_detail', models.TextField(blank=True)),
                ('parent', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='planner.run')),
            ],
            options={
                'ordering': ['-id'],
            },
        ),
        migrations.CreateModel(
            name='Shade',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('code', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='code')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('colour', models.CharField(default='#8a94a6', max_length=7, validators=[django.core.validators.RegexValidator('\\A#[0-9a-fA-F]{6}\\Z', 'Enter a colour such as #1f3a5f.')], verbose_name='colour in charts')),
            ],
            options={
                'verbose_name': 'shade',
                'ordering': ['code'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='StagedImport',
            fields=[
                ('id', models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ('kind', models.CharField(max_length=16)),
                ('name', models.CharField(blank=True, max_length=255)),
                ('content', models.BinaryField()),
                ('options', models.JSONField(default=dict)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('created_by', models.CharField(max_length=150)),
            ],
        ),
        migrations.CreateModel(
            name='WorkCenter',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('code', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='code')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('position', models.PositiveSmallIntegerField(default=0, help_text='Lower numbers come first.', verbose_name='place in lists')),
            ],
            options={
                'verbose_name': 'work center',
                'ordering': ['position', 'code'],
            },
        ),
        migrations.CreateModel(
            name='Worker',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200, unique=True)),
                ('seen_at', models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name='User',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('password', models.CharField(max_length=128, verbose_name='password')),
                ('last_login', models.DateTimeField(blank=True, null=True, verbose_name='last login')),
                ('is_superuser', models.BooleanField(default=False, help_text='Designates that this user has all permissions without explicitly assigning them.', verbose_name='superuser status')),
                ('username', models.CharField(error_messages={'unique': 'A user with that username already exists.'}, help_text='Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.', max_length=150, unique=True, validators=[django.contrib.auth.validators.UnicodeUsernameValidator()], verbose_name='username')),
                ('first_name', models.CharField(blank=True, max_length=150, verbose_name='first name')),
                ('last_name', models.CharField(blank=True, max_length=150, verbose_name='last name')),
                ('email', models.EmailField(blank=True, max_length=254, verbose_name='email address')),
                ('is_staff', models.BooleanField(default=False, help_text='Designates whether the user can log into this admin site.', verbose_name='staff status')),
                ('is_active', models.BooleanField(default=True, help_text='Designates whether this user should be treated as active. Unselect this instead of deleting accounts.', verbose_name='active')),
                ('date_joined', models.DateTimeField(default=django.utils.timezone.now, verbose_name='date joined')),
                ('role', models.CharField(choices=[('viewer', 'Viewer'), ('supervisor', 'Supervisor'), ('planner', 'Planner'), ('admin', 'Admin')], default='viewer', max_length=10, verbose_name='role')),
                ('language', models.CharField(blank=True, choices=[('en', 'English'), ('es', 'Español')], max_length=8, verbose_name='language')),
                ('groups', models.ManyToManyField(blank=True, help_text='The groups this user belongs to. A user will get all permissions granted to each of their groups.', related_name='user_set', related_query_name='user', to='auth.group', verbose_name='groups')),
                ('user_permissions', models.ManyToManyField(blank=True, help_text='Specific permissions for this user.', related_name='user_set', related_query_name='user', to='auth.permission', verbose_name='user permissions')),
            ],
            options={
                'verbose_name': 'user',
                'verbose_name_plural': 'users',
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Change',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at', models.DateTimeField(default=django.utils.timezone.now)),
                ('by', models.CharField(max_length=150)),
                ('action', models.CharField(choices=[('created', 'Created'), ('edited', 'Edited'), ('deleted', 'Deleted'), ('cancelled', 'Cancelled'), ('reopened', 'Reopened'), ('closed', 'Marked as done'), ('pinned', 'Pinned or held'), ('unpinned', 'Unpinned'), ('published', 'Published')], max_length=9)),
                ('subject_type', models.CharField(max_length=32)),
                ('subject', models.CharField(max_length=150)),
                ('fields', models.JSONField(default=dict)),
            ],
            options={
                'ordering': ['-id'],
                'indexes': [models.Index(fields=['subject_type', 'subject'], name='planner_cha_subject_27351d_idx')],
            },
        ),
        migrations.CreateModel(
            name='ChangeoverMatrix',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('code', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='code')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('default_low', models.FloatField(validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='default, low (hours)')),
                ('default_likely', models.FloatField(validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='default, likely (hours)')),
                ('default_high', models.FloatField(validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='default, high (hours)')),
            ],
            options={
                'verbose_name': 'changeover matrix',
                'ordering': ['code'],
                'abstract': False,
                'constraints': [models.CheckConstraint(condition=models.Q(('default_low__gte', 0), ('default_likely__gte', models.F('default_low')), ('default_high__gte', models.F('default_likely'))), name='matrix_default_triangle', violation_error_message='Times must rise from low to likely to high.')],
            },
        ),
        migrations.CreateModel(
            name='Machine',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('code', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='code')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('may_pause', models.BooleanField(default=True, help_text='A step can stop at the end of a shift and go on in the next.', verbose_name='may pause')),
                ('last_family', models.CharField(blank=True, help_text='What it ran last. Reports from the floor take over from here.', max_length=64, validators=[planner.models.validation.validate_code], verbose_name='last shade or class')),
                ('max_load_kg', models.FloatField(blank=True, help_text='For batch machines: a larger order takes several loads.', null=True, validators=[planner.models.validation.validate_finite, planner.models.validation.validate_positive, django.core.validators.MaxValueValidator(10000000)], verbose_name='load limit (kg)')),
                ('time_factor', models.FloatField(default=1.0, help_text='1.2 makes it 20 percent slower than the times in the routes.', validators=[planner.models.validation.validate_finite, planner.models.validation.validate_positive, django.core.validators.MaxValueValidator(100)], verbose_name='time factor')),
                ('retired', models.BooleanField(default=False, verbose_name='retired')),
                ('calendar', models.ForeignKey(blank=True, help_text='With none, it works around the clock.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='machines', to='planner.calendar', verbose_name='shift calendar')),
                ('changeover_matrix', models.ForeignKey(blank=True, help_text='With none, it needs no changeovers.', null=True, on_delete=django.db.models.deletion.PROTECT, related_name='machines', to='planner.changeovermatrix', verbose_name='changeover matrix')),
                ('work_centers', models.ManyToManyField(related_name='machines', to='planner.workcenter', verbose_name='work centers')),
            ],
            options={
                'verbose_name': 'machine',
                'ordering': ['code'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Plant',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('time_zone', models.CharField(default='UTC', max_length=64, validators=[planner.models.plant.validate_time_zone], verbose_name='time zone')),
                ('tardiness_weight', models.FloatField(default=1.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='cost of an hour late')),
                ('earliness_weight', models.FloatField(default=0.4, help_text='With 0, no order is held back.', validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='cost of an hour early')),
                ('default_window_hours', models.FloatField(default=24.0, help_text='An order with only a due date may finish this long before it at no cost.', validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='default due window (hours)')),
                ('safety_margin_hours', models.FloatField(default=2.0, help_text='Extra room kept when a step is held back so that the lot flows through.', validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='safety margin (hours)')),
                ('frozen_hours', models.FloatField(default=4.0, help_text='Steps due to start this soon keep their machine and order in a new plan.', validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='frozen period (hours)')),
                ('min_gain_percent', models.FloatField(default=3.0, help_text='A new plan keeps the published sequences unless it saves more than this.', validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(100)], verbose_name='smallest gain worth a reshuffle (%)')),
                ('date_order', models.CharField(blank=True, choices=[('dmy', 'Day first (31/12/2027)'), ('mdy', 'Month first (12/31/2027)')], help_text='Decides 03/04/2027 when nothing else in the file does.', max_length=3, verbose_name='dates in files')),
                ('decimal_mark', models.CharField(blank=True, choices=[('.', 'Point (1,234.5)'), (',', 'Comma (1.234,5)')], help_text='Decides 1.250 when nothing else in the file does.', max_length=1, verbose_name='decimal mark in files')),
                ('is_demo', models.BooleanField(default=False, editable=False)),
            ],
            options={
                'verbose_name': 'plant',
                'constraints': [models.CheckConstraint(condition=models.Q(('id', 1)), name='one_plant'), models.CheckConstraint(condition=models.Q(('default_window_hours__gte', 0), ('earliness_weight__gte', 0), ('frozen_hours__gte', 0), ('min_gain_percent__gte', 0), ('safety_margin_hours__gte', 0), ('tardiness_weight__gte', 0)), name='plant_settings_not_negative')],
            },
        ),
        migrations.CreateModel(
            name='Order',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('reference', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='order number')),
                ('quantity', models.FloatField(validators=[planner.models.validation.validate_finite, planner.models.validation.validate_positive, django.core.validators.MaxValueValidator(10000000)], verbose_name='quantity')),
                ('customer', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='customer')),
                ('weight', models.FloatField(default=1.0, help_text='With 2, each hour early or late costs double.', validators=[planner.models.validation.validate_finite, planner.models.validation.validate_positive, django.core.validators.MaxValueValidator(1000)], verbose_name='importance')),
                ('release_at', models.DateTimeField(blank=True, null=True, validators=[planner.models.validation.validate_moment], verbose_name='can start from')),
                ('due_from', models.DateTimeField(blank=True, validators=[planner.models.validation.validate_moment], verbose_name='due from')),
                ('due_until', models.DateTimeField(validators=[planner.models.validation.validate_moment], verbose_name='due by')),
                ('note', models.CharField(blank=True, max_length=500, validators=[planner.models.validation.validate_text], verbose_name='note')),
                ('status', models.CharField(choices=[('open', 'Open'), ('done', 'Done'), ('cancelled', 'Cancelled')], default='open', editable=False, max_length=9, verbose_name='status')),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ('product', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='orders', to='planner.product', verbose_name='product')),
                ('shade', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, to='planner.shade', verbose_name='shade')),
            ],
            options={
                'verbose_name': 'order',
                'ordering': ['due_until', 'reference'],
            },
        ),
        migrations.CreateModel(
            name='Revision',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('master_data', models.UUIDField(default=uuid.uuid4)),
                ('forecast', models.UUIDField(default=uuid.uuid4)),
            ],
            options={
                'constraints': [models.CheckConstraint(condition=models.Q(('id', 1)), name='one_revision')],
            },
        ),
        migrations.CreateModel(
            name='RouteStep',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('fixed_low', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='hours per load, low')),
                ('fixed_likely', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='hours per load, likely')),
                ('fixed_high', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='hours per load, high')),
                ('rate_low', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='minutes per unit, low')),
                ('rate_likely', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='minutes per unit, likely')),
                ('rate_high', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='minutes per unit, high')),
                ('number', models.PositiveSmallIntegerField(help_text='Steps run in this order. Count in tens to leave room.', validators=[django.core.validators.MinValueValidator(1)], verbose_name='step number')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('changeover_class', models.CharField(blank=True, help_text="Such as a stenter's temperature. With none, the order's shade counts.", max_length=64, validators=[planner.models.validation.validate_code], verbose_name='changeover class')),
                ('rest_hours', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='rest afterwards (hours)')),
                ('product', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='steps', to='planner.product')),
                ('work_center', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='steps', to='planner.workcenter', verbose_name='work center')),
            ],
            options={
                'ordering': ['number'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='RunFiles',
            fields=[
                ('run', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='files', serialize=False, to='planner.run')),
                ('problem', models.TextField()),
                ('context', models.TextField()),
                ('start_from', models.TextField(blank=True)),
                ('solution', models.TextField(blank=True)),
                ('timetable', models.TextField(blank=True)),
            ],
        ),
        migrations.AddField(
            model_name='product',
            name='default_shade',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, to='planner.shade', verbose_name='default shade'),
        ),
        migrations.CreateModel(
            name='Share',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('seed', models.BigIntegerField()),
                ('status', models.CharField(choices=[('queued', 'Waiting'), ('running', 'Planning'), ('done', 'Done'), ('failed', 'Failed'), ('cancelled', 'Cancelled')], db_index=True, default='queued', max_length=9)),
                ('attempts', models.PositiveSmallIntegerField(default=0)),
                ('sent_at', models.DateTimeField(blank=True, null=True)),
                ('worker', models.CharField(blank=True, max_length=200)),
                ('heartbeat_at', models.DateTimeField(blank=True, null=True)),
                ('fraction', models.FloatField(default=0.0)),
                ('curve', models.JSONField(default=list)),
                ('penalty', models.FloatField(blank=True, null=True)),
                ('result', models.TextField(blank=True)),
                ('run', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='shares', to='planner.run')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Shift',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('weekday', models.PositiveSmallIntegerField(choices=[(0, 'Monday'), (1, 'Tuesday'), (2, 'Wednesday'), (3, 'Thursday'), (4, 'Friday'), (5, 'Saturday'), (6, 'Sunday')], verbose_name='day')),
                ('starts', models.TimeField(verbose_name='from')),
                ('ends', models.TimeField(verbose_name='until')),
                ('calendar', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='shifts', to='planner.calendar')),
            ],
            options={
                'ordering': ['weekday', 'starts'],
            },
        ),
        migrations.CreateModel(
            name='StepMachine',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('fixed_low', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='hours per load, low')),
                ('fixed_likely', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='hours per load, likely')),
                ('fixed_high', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='hours per load, high')),
                ('rate_low', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='minutes per unit, low')),
                ('rate_likely', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='minutes per unit, likely')),
                ('rate_high', models.FloatField(default=0.0, validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='minutes per unit, high')),
                ('ruled_out', models.BooleanField(default=False, verbose_name='ruled out')),
                ('machine', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to='planner.machine', verbose_name='machine')),
                ('step', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='exceptions', to='planner.routestep')),
            ],
            options={
                'ordering': ['machine__code'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='WallLink',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('digest', models.CharField(editable=False, max_length=64, unique=True)),
                ('created_at', models.DateTimeField(default=django.utils.timezone.now, editable=False)),
                ('created_by', models.CharField(editable=False, max_length=150)),
                ('expires_at', models.DateTimeField(blank=True, null=True, validators=[planner.models.validation.validate_moment], verbose_name='expires')),
                ('revoked_at', models.DateTimeField(editable=False, null=True)),
                ('work_center', models.ForeignKey(blank=True, help_text='The one that the screen opens on.', null=True, on_delete=django.db.models.deletion.SET_NULL, to='planner.workcenter', verbose_name='work center')),
            ],
            options={
                'verbose_name': 'wall screen link',
                'ordering': ['-id'],
                'abstract': False,
            },
        ),
        migrations.CreateModel(
            name='Changeover',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('previous', models.CharField(max_length=64, validators=[planner.models.validation.validate_code], verbose_name='from')),
                ('following', models.CharField(max_length=64, validators=[planner.models.validation.validate_code], verbose_name='to')),
                ('low', models.FloatField(validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='low')),
                ('likely', models.FloatField(validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='likely')),
                ('high', models.FloatField(validators=[planner.models.validation.validate_finite, django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1000)], verbose_name='high')),
                ('matrix', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='entries', to='planner.changeovermatrix')),
            ],
            options={
                'ordering': ['previous', 'following'],
                'constraints': [models.CheckConstraint(condition=models.Q(('low__gte', 0), ('likely__gte', models.F('low')), ('high__gte', models.F('likely'))), name='changeover_triangle', violation_error_message='Times must rise from low to likely to high.'), models.UniqueConstraint(fields=('matrix', 'previous', 'following'), name='one_changeover_per_pair')],
            },
        ),
        migrations.CreateModel(
            name='IdempotencyKey',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=255)),
                ('fingerprint', models.CharField(max_length=64)),
                ('status', models.PositiveSmallIntegerField()),
                ('body', models.TextField()),
                ('created_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ('token', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to='planner.apitoken')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('token', 'key'), name='one_answer_per_key')],
            },
        ),
        migrations.CreateModel(
            name='Maintenance',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('version', models.PositiveIntegerField(default=0, editable=False)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now, editable=False)),
                ('updated_by', models.CharField(blank=True, editable=False, max_length=150)),
                ('code', models.CharField(max_length=64, unique=True, validators=[planner.models.validation.validate_code], verbose_name='code')),
                ('name', models.CharField(blank=True, max_length=120, validators=[planner.models.validation.validate_text], verbose_name='name')),
                ('starts_at', models.DateTimeField(validators=[planner.models.validation.validate_moment], verbose_name='from')),
                ('ends_at', models.DateTimeField(validators=[planner.models.validation.validate_moment], verbose_name='until')),
                ('machine', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='maintenance', to='planner.machine', verbose_name='machine')),
            ],
            options={
                'verbose_name': 'maintenance',
                'ordering': ['starts_at', 'code'],
                'constraints': [models.CheckConstraint(condition=models.Q(('ends_at__gt', models.F('starts_at'))), name='maintenance_ends_after_start', violation_error_message='The end must come after the start.')],
            },
        ),
        migrations.CreateModel(
            name='Pin',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('step_number', models.PositiveSmallIntegerField()),
                ('hold_until', models.DateTimeField(blank=True, null=True, validators=[planner.models.validation.validate_moment])),
                ('machine', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, to='planner.machine')),
                ('order', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='pins', to='planner.order')),
            ],
            options={
                'ordering': ['step_number'],
                'constraints': [models.UniqueConstraint(fields=('order', 'step_number'), name='one_pin_per_step')],
            },
        ),
        migrations.CreateModel(
            name='Report',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(choices=[('start', 'Started'), ('finish', 'Finished'), ('redo', 'To be repeated'), ('breakdown', 'Breakdown'), ('repair', 'Running again')], max_length=9)),
                ('at', models.DateTimeField()),
                ('until', models.DateTimeField(blank=True, null=True)),
                ('step_number', models.PositiveSmallIntegerField(blank=True, null=True)),
                ('step_name', models.CharField(blank=True, max_length=120)),
                ('family', models.CharField(blank=True, max_length=64)),
                ('changeover', models.JSONField(blank=True, null=True)),
                ('processing', models.JSONField(blank=True, null=True)),
                ('measured_hours', models.FloatField(blank=True, null=True)),
                ('reported_by', models.CharField(max_length=150)),
                ('updated_at', models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ('undone_at', models.DateTimeField(blank=True, null=True)),
                ('undone_by', models.CharField(blank=True, max_length=150)),
                ('machine', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reports', to='planner.machine')),
                ('order', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='reports', to='planner.order')),
            ],
            options={
                'ordering': ['id'],
                'indexes': [models.Index(fields=['machine', '-at'], name='planner_rep_machine_45b050_idx'), models.Index(fields=['kind', '-at'], name='planner_rep_kind_0d71af_idx')],
                'constraints': [models.CheckConstraint(condition=models.Q(models.Q(('kind__in', ['start', 'finish', 'redo']), ('order__isnull', False), ('step_number__isnull', False)), models.Q(('kind', 'breakdown'), ('until__gt', models.F('at')), ('until__isnull', False)), ('kind', 'repair'), _connector='OR'), name='report_names_its_subject')],
            },
        ),
        migrations.CreateModel(
            name='Publication',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('published_at', models.DateTimeField(default=django.utils.timezone.now)),
                ('published_by', models.CharField(max_length=150)),
                ('is_current', models.BooleanField(default=True)),
                ('run', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='publications', to='planner.run')),
            ],
            options={
                'ordering': ['-id'],
                'constraints': [models.UniqueConstraint(condition=models.Q(('is_current', True)), fields=('is_current',), name='one_current_schedule')],
            },
        ),
        migrations.AddConstraint(
            model_name='product',
            constraint=models.CheckConstraint(condition=models.Q(('unit__in', ['kg', 'm'])), name='product_unit'),
        ),
        migrations.AddConstraint(
            model_name='product',
            constraint=models.CheckConstraint(condition=models.Q(('kg_per_metre__gt', 0)), name='product_mass'),
        ),
        migrations.AddIndex(
            model_name='order',
            index=models.Index(fields=['status', 'due_until'], name='planner_ord_status_c1245b_idx'),
        ),
        migrations.AddConstraint(
            model_name='order',
            constraint=models.CheckConstraint(condition=models.Q(('due_from__lte', models.F('due_until'))), name='order_window'),
        ),
        migrations.AddConstraint(
            model_name='order',
            constraint=models.CheckConstraint(condition=models.Q(('quantity__gt', 0)), name='order_quantity'),
        ),
        migrations.AddConstraint(
            model_name='order',
            constraint=models.CheckConstraint(condition=models.Q(('weight__gt', 0)), name='order_weight'),
        ),
        migrations.AddConstraint(
            model_name='order',
            constraint=models.CheckConstraint(condition=models.Q(('status__in', ['open', 'done', 'cancelled'])), name='order_status'),
        ),
        migrations.AddConstraint(
            model_name='shift',
            constraint=models.CheckConstraint(condition=models.Q(('weekday__lte', 6)), name='shift_weekday'),
        ),
        migrations.AddConstraint(
            model_name='stepmachine',
            constraint=models.CheckConstraint(condition=models.Q(('fixed_low__gte', 0), ('fixed_likely__gte', models.F('fixed_low')), ('fixed_high__gte', models.F('fixed_likely'))), name='stepmachine_fixed_triangle', violation_error_message='Times must rise from low to likely to high.'),
        ),
        migrations.AddConstraint(
            model_name='stepmachine',
            constraint=models.CheckConstraint(condition=models.Q(('rate_low__gte', 0), ('rate_likely__gte', models.F('rate_low')), ('rate_high__gte', models.F('rate_likely'))), name='stepmachine_rate_triangle', violation_error_message='Times must rise from low to likely to high.'),
        ),
        migrations.AddConstraint(
            model_name='stepmachine',
            constraint=models.UniqueConstraint(fields=('step', 'machine'), name='one_exception_per_machine'),
        ),
        migrations.AddConstraint(
            model_name='routestep',
            constraint=models.CheckConstraint(condition=models.Q(('fixed_low__gte', 0), ('fixed_likely__gte', models.F('fixed_low')), ('fixed_high__gte', models.F('fixed_likely'))), name='routestep_fixed_triangle', violation_error_message='Times must rise from low to likely to high.'),
        ),
        migrations.AddConstraint(
            model_name='routestep',
            constraint=models.CheckConstraint(condition=models.Q(('rate_low__gte', 0), ('rate_likely__gte', models.F('rate_low')), ('rate_high__gte', models.F('rate_likely'))), name='routestep_rate_triangle', violation_error_message='Times must rise from low to likely to high.'),
        ),
        migrations.AddConstraint(
            model_name='routestep',
            constraint=models.UniqueConstraint(fields=('product', 'number'), name='one_step_per_number'),
        ),
        migrations.AddConstraint(
            model_name='routestep',
            constraint=models.CheckConstraint(condition=models.Q(('rest_hours__gte', 0)), name='step_rest'),
        ),
        migrations.AddConstraint(
            model_name='machine',
            constraint=models.CheckConstraint(condition=models.Q(('max_load_kg__gt', 0)), name='machine_load'),
        ),
        migrations.AddConstraint(
            model_name='machine',
            constraint=models.CheckConstraint(condition=models.Q(('time_factor__gt', 0)), name='machine_factor'),
        ),
    ]
